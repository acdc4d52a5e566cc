import { createHmac } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import {
  basicCredentials,
  bearerToken,
  isCrossOrigin,
  isLocalRequest,
  secretsMatch,
} from '../../common/http/access.ts';
import { isOwnUserOrRoot } from '../../common/http/peer-user.ts';
import { HttpError } from '../../common/http/replies.ts';
import { maskSecrets } from '../../common/masking/mask-secrets.ts';
import type { Clock } from '../../common/time/clock.ts';
import type { Route } from '../../contracts/api.ts';
import type { AccessRole } from '../../contracts/runs.ts';
import type { WebhookSettings } from '../intake/intake.ts';
import type { Metrics } from '../runner/metrics.ts';
import { recordAudit } from '../store/audit/audit.ts';
import type { Store } from '../store/database/database.ts';
import { findToken, type Caller } from '../store/control/tokens.ts';
import type { IdentitySettings } from './identity-settings.ts';
import { sessionIdentity } from './session.ts';
import { grafanaIdentity, oidcIdentity, ROUTE_SECRET_HEADER } from './signed-identity.ts';

const ROLE_ORDER: AccessRole[] = ['viewer', 'approver', 'admin'];
const SIGNATURE_HEADER = 'x-grafana-alerting-signature';
/** A signed delivery older than this is taken for a replay. */
const MAX_SIGNATURE_AGE_MS = 5 * 60_000;

/** Anybody can cause a refusal, so past this many in a minute they are only counted. */
const MAX_AUDITED_REFUSALS = 60;

export interface AccessOptions {
  store: Store;
  settings: IdentitySettings & { webhook: WebhookSettings };
  /** Whether a caller on this machine may do without credentials. */
  trustsLoopback: boolean;
  clock: Clock;
  metrics: Metrics;
}

export function createAccess({ store, settings, trustsLoopback, clock, metrics }: AccessOptions) {
  const { webhook } = settings;
  const grafana = settings.grafana && grafanaIdentity(settings.grafana, clock);
  const oidc = settings.oidc && oidcIdentity(settings.oidc, clock);
  let refusals = { minute: 0, count: 0 };

  /** Runs a check, and if it refuses, writes that in the audit log. */
  async function audited<Result>(
    request: IncomingMessage,
    check: (who: { name: string }) => Result | Promise<Result>,
  ): Promise<Result> {
    const who = { name: 'anonymous' };
    try {
      return await check(who);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      const minute = Math.floor(clock() / 60_000);
      refusals = { minute, count: refusals.minute === minute ? refusals.count + 1 : 1 };
      if (
        refusals.count > MAX_AUDITED_REFUSALS &&
        (who.name === 'anonymous' || refusals.count > 10 * MAX_AUDITED_REFUSALS)
      ) {
        metrics.limitsHit.inc({ limit: 'audited_refusals' });
        throw error;
      }
      const route = `${request.method ?? ''} ${maskSecrets(request.url?.split('?')[0] ?? '').slice(0, 200)}`;
      const detail = { route, from: request.socket.remoteAddress, refusal: error.message };
      await recordAudit(
        store,
        { actor: who.name, action: 'access_refused', detail },
        clock(),
      ).catch(() => undefined);
      throw error;
    }
  }

  function refuseUnlessLocal(request: IncomingMessage, credential: string): void {
    if (!trustsLoopback) throw new HttpError(401, `${credential} is required`);
    if (!isLocalRequest(request))
      throw new HttpError(
        403,
        `the Host or Origin header is not this machine's, or a proxy passed this on, so ${credential} is required`,
      );
  }

  function checkSignature(request: IncomingMessage, secret: string, body: Buffer): void {
    const timestamp = request.headers[webhook.timestampHeader]?.toString();
    const expected = createHmac('sha256', secret)
      .update(timestamp === undefined ? '' : `${timestamp}:`)
      .update(body)
      .digest('hex');
    if (!secretsMatch(request.headers[SIGNATURE_HEADER]?.toString().toLowerCase(), expected)) {
      throw new HttpError(
        401,
        `the signature is wrong; if it covers a timestamp, send that as ${webhook.timestampHeader}`,
      );
    }
    if (
      timestamp !== undefined &&
      !(Math.abs(clock() - Number(timestamp) * 1000) <= MAX_SIGNATURE_AGE_MS)
    ) {
      throw new HttpError(
        401,
        "the signature's timestamp is more than five minutes from this machine's clock",
      );
    }
  }

  function admitWebhook(request: IncomingMessage): (body: Buffer) => Promise<void> {
    const { secret } = webhook;
    if (secret === undefined) refuseUnlessLocal(request, 'webhook.secret_file');
    else if (request.headers[SIGNATURE_HEADER])
      return (body) => audited(request, () => checkSignature(request, secret, body));
    else if (!secretsMatch(bearerToken(request) ?? basicCredentials(request)?.password, secret)) {
      throw new HttpError(
        401,
        "the webhook's secret is required, as a bearer token, a basic-auth password or Grafana's signature",
      );
    }
    return () => Promise.resolve();
  }

  async function whoIs(request: IncomingMessage, needed: AccessRole): Promise<Caller | undefined> {
    // Grafana's proxy passes on the browser's Origin. No page can send the route's secret.
    if (request.headers[ROUTE_SECRET_HEADER] !== undefined) {
      if (!grafana)
        throw new HttpError(403, "the responder's configuration has no grafana section");
      return grafana(request, needed);
    }
    if (isCrossOrigin(request))
      throw new HttpError(
        403,
        'requests from pages of other sites are refused (see the Origin header)',
      );
    const token = request.headers['x-inquest-token']?.toString() ?? bearerToken(request);
    if (token === undefined) {
      const signedIn = await sessionIdentity(store, request, clock());
      if (signedIn) return { ...signedIn, via: 'token' };
      if (needed !== 'viewer')
        throw new HttpError(
          401,
          'a decision needs a named person; make a token with "inquest token create"',
        );
      refuseUnlessLocal(request, 'a token');
      // Runs hold logs and command lines that only root may read on their hosts.
      if (!(await isOwnUserOrRoot(request.socket)))
        throw new HttpError(
          401,
          `a token is required of anyone but root and the responder's own user; make one with "inquest token create"`,
        );
      return undefined;
    }
    if (oidc && token.includes('.')) return oidc(token);
    const identity = await findToken(store, token);
    if (!identity) throw new HttpError(401, 'the token is unknown or has been revoked');
    return { ...identity, via: 'token' };
  }

  return {
    /** Checks what can be checked before the body is read, and returns the check that needs it. */
    admitWebhook: (request: IncomingMessage) => audited(request, () => admitWebhook(request)),

    /** Who is calling. A decision is never by nobody. */
    identify: (request: IncomingMessage, access: Route['access']) =>
      audited(request, async (who) => {
        if (access === 'anyone') return undefined;
        const needed = access === 'viewer' ? 'viewer' : 'approver';
        const mayBeNobody =
          access === 'local_or_approver' && request.headers[ROUTE_SECRET_HEADER] === undefined;
        const caller = await whoIs(request, mayBeNobody ? 'viewer' : needed);
        if (!caller) return undefined;
        who.name = caller.name;
        if (ROLE_ORDER.indexOf(caller.role) < ROLE_ORDER.indexOf(needed))
          throw new HttpError(
            403,
            `${caller.name} is a ${caller.role}, and this needs the role ${needed}`,
          );
        return caller;
      }),
  };
}

export type Access = ReturnType<typeof createAccess>;
