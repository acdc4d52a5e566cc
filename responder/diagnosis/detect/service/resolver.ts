// Calls that fail because no name can be looked up.
import { SERVICES, type ServiceId } from '../../../../contracts/services.ts';
import type { Found } from '../../graph/fault.ts';
import { serviceEntity, type Services } from '../../graph/services.ts';
import { serviceCulprit } from './at-service.ts';

/** How C, Node.js, Go and Python say that the resolver gave no answer, as against that a name does not exist. */
const RESOLVER_FAILED = /EAI_AGAIN|SERVFAIL|temporary failure in name|server misbehaving/i;
const RESOLVER: ServiceId = '/the DNS resolver';

/** A call whose name could not be looked up never left its caller, so its callee has no part in it. */
export function resolverFault(
  services: Services,
  fault: Found,
  opening: string[],
): Found | undefined {
  const error = Object.values(services.view.outcome?.labels ?? {}).find((one) =>
    RESOLVER_FAILED.test(one),
  );
  const { route } = fault;
  const [caller, callee] = route?.callees.slice(-2).map((one) => services.name(one)) ?? [];
  if (!error || !route || !callee) return undefined;
  const statement = `${caller ?? ''}'s calls to ${callee} fail with ${error}, as they do when its DNS resolver does not answer`;
  const title = [opening[0], statement].join('; ');
  return {
    ...{ cause: 'resolver_failing', title, onset: fault.onset, supporting: fault.supporting },
    ...{ at: serviceEntity(RESOLVER), culprit: serviceCulprit(RESOLVER) },
    incident: [SERVICES, RESOLVER],
    route: { callees: [...route.callees.slice(0, -1), RESOLVER], opening: title, statement },
  };
}
