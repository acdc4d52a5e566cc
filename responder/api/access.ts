import { createHmac } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { AccessRole } from '../../contracts/runs.ts';
import {
  basicCredentials,
  bearerToken,
  isCrossOrigin,
  isLocalRequest,
  secretsMatch,
} from '../../serving/access.ts';
import { HttpError } from '../../serving/replies.ts';
import type { Clock } from '../clock.ts';
import type { Settings } from '../settings.ts';
import type { Store } from '../store/database.ts';
import { findToken, type Identity } from '../store/tokens.ts';

const ROLE_ORDER: AccessRole[] = ['viewer', 'approver', 'admin'];
const SIGNATURE_HEADER = 'x-grafana-alerting-signature';
/** A signed delivery older than this is taken for a replay. */
const MAX_SIGNATURE_AGE_MS = 5 * 60_000;

export interface AccessOptions {
  store: Store;
  webhook: Settings['webhook'];
  /** Whether the responder listens on loopback only. */
  loopback: boolean;
  clock: Clock;
}

export function createAccess({ store, webhook, loopback, clock }: AccessOptions) {
  function refuseUnlessLocal(request: IncomingMessage, credential: string): void {
    if (!loopback) throw new HttpError(401, `${credential} is required`);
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

  return {
    /** Checks what can be checked before the body is read, and returns the check that needs it. */
    admitWebhook(request: IncomingMessage): (body: Buffer) => void {
      const { secret } = webhook;
      if (secret === undefined) refuseUnlessLocal(request, 'webhook.secret_file');
      else if (request.headers[SIGNATURE_HEADER])
        return (body) => checkSignature(request, secret, body);
      else if (!secretsMatch(bearerToken(request) ?? basicCredentials(request)?.password, secret)) {
        throw new HttpError(
          401,
          "the webhook's secret is required, as a bearer token, a basic-auth password or Grafana's signature",
        );
      }
      return () => undefined;
    },

    /** Who is calling. Only a read from this machine may be nobody. */
    async identify(request: IncomingMessage, needed: AccessRole): Promise<Identity | undefined> {
      if (isCrossOrigin(request))
        throw new HttpError(
          403,
          'requests from pages of other sites are refused (see the Origin header)',
        );
      const token = request.headers['x-inquest-token']?.toString() ?? bearerToken(request);
      if (token === undefined) {
        if (needed !== 'viewer')
          throw new HttpError(
            401,
            'a decision needs a named person; make a token with "inquest token create"',
          );
        refuseUnlessLocal(request, 'a token');
        return undefined;
      }
      const identity = await findToken(store, token);
      if (!identity) throw new HttpError(401, 'the token is unknown or has been revoked');
      if (ROLE_ORDER.indexOf(identity.role) < ROLE_ORDER.indexOf(needed)) {
        throw new HttpError(
          403,
          `${identity.name} is a ${identity.role}, and this needs the role ${needed}`,
        );
      }
      return identity;
    },
  };
}

export type Access = ReturnType<typeof createAccess>;
