import { randomUUID } from 'node:crypto';
import { pathOf, type Metadata, type Node } from '../../../common/kubernetes/objects.ts';
import { REMOTE_DRIFT_MS, type Action, type UndoContext } from '../../action.ts';
import { bootId } from '../../targets/processes.ts';
import { Refusal } from '../../guards/refusal.ts';
import { callService } from '../../targets/service-call.ts';
import { apiOf, withoutConflict } from './api.ts';

/** Marks a cordon as ours, so that the undo lifts nobody else's. */
const MARK = 'inquest/cordon';

/** `kubectl uncordon` leaves our mark, so whoever last set the field must also be who made the mark. */
function isOurCordon({ metadata, spec }: Node, mark: string): boolean {
  const owners = (metadata.managedFields ?? []).filter(
    ({ fieldsV1 }) => fieldsV1?.['f:spec']?.['f:unschedulable'],
  );
  return (
    spec.unschedulable === true &&
    metadata.annotations?.[MARK] === mark &&
    owners.every(
      ({ fieldsV1 }) => `f:${MARK}` in (fieldsV1?.['f:metadata']?.['f:annotations'] ?? {}),
    )
  );
}

/** An entry that an earlier release journaled has no `node`, and is of the actuator's own. */
function cluster(context: UndoContext, node?: string) {
  const { service } = apiOf(context);
  const path = pathOf('Node', undefined, node ?? service.node ?? '');
  return {
    getNode: async () => (await callService(service, 'GET', path)) as Node,
    /** The version makes the server refuse this if the node has changed since it was read. */
    patch: ({ resourceVersion }: Metadata, mark: string | null, spec: Node['spec']) =>
      callService(service, 'PATCH', `${path}?fieldManager=inquest`, {
        metadata: { resourceVersion, annotations: { [MARK]: mark } },
        spec,
      }),
  };
}

export const cordonNode: Action<'cordon_node', { mark: string; node?: string }> = {
  outlivesBoot: true,
  async inspect({ target }, context) {
    const own = apiOf(context).service.node;
    const node = own ?? target.node;
    if (node === undefined) throw new Refusal('the plan names no node');
    if (node !== (target.node ?? node))
      throw new Refusal(`this actuator serves only the node ${node}`);
    const { spec, status } = await cluster(context, node).getNode();
    if (spec.unschedulable) throw new Refusal(`the node ${node} is already cordoned`);
    if (own !== undefined && (status?.nodeInfo?.bootID || bootId()) !== bootId())
      throw new Refusal(
        `the node ${node} has another boot id, so it is not this host as it runs now`,
      );
    return {
      subject: { node },
      touches: own === undefined ? { names: [node] } : {},
      resource: own === undefined ? `node:${node}` : 'node',
      changes: [{ what: `spec.unschedulable of the node ${node}`, from: 'false', to: 'true' }],
      state: { mark: randomUUID(), node },
    };
  },
  apply: ({ mark, node }, context) =>
    withoutConflict(async () => {
      const { getNode, patch } = cluster(context, node);
      const { metadata, spec } = await getNode();
      if (spec.unschedulable) throw new Error('somebody else has just cordoned the node');
      await patch(metadata, mark, { unschedulable: true });
      return undefined;
    }),
  driftEveryMs: REMOTE_DRIFT_MS,
  async drift({ mark, node: name }, context) {
    const node = await cluster(context, name).getNode();
    const now = node.spec.unschedulable ? 'cordoned anew' : 'uncordoned';
    return isOurCordon(node, mark) ? [] : [`the node ${node.metadata.name} has been ${now}`];
  },
  undo: ({ mark, node: name }, context) =>
    withoutConflict(async () => {
      const { getNode, patch } = cluster(context, name);
      const node = await getNode();
      const { metadata, spec } = node;
      const isOurs = isOurCordon(node, mark);
      if (metadata.annotations?.[MARK] === mark)
        await patch(metadata, null, isOurs ? { unschedulable: false } : {});
      return spec.unschedulable && !isOurs
        ? [`the node ${metadata.name} was left cordoned, because somebody else has cordoned it`]
        : [];
    }),
};
