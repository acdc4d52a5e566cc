// People whom somebody else vouches for, in a signed token: Grafana, or an OpenID Connect provider.
import type { IncomingMessage } from 'node:http';
import {
  createRemoteJWKSet,
  customFetch,
  jwtVerify,
  type JWTPayload,
  type JWTVerifyGetKey,
} from 'jose';
import { messageOf } from '../../common/config/input-error.ts';
import { secretsMatch } from '../../common/http/access.ts';
import { parseJson } from '../../common/config/json.ts';
import { createHttpClient, type HttpClientOptions } from '../../common/http/http-client.ts';
import { HttpError } from '../../common/http/replies.ts';
import type { Clock } from '../../common/time/clock.ts';
import type { AccessRole } from '../../contracts/runs.ts';
import { isPersonName, type Caller } from '../store/control/tokens.ts';
import type { GrafanaSettings, OidcSettings } from './identity-settings.ts';

export const ROUTE_SECRET_HEADER = 'x-inquest-route-secret';
const CLOCK_TOLERANCE_SECONDS = 30;
const PUBLIC_KEY_ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
];

const clientWith = (tls: HttpClientOptions['tls']) =>
  createHttpClient({ tls, timeoutMs: 5000, maxResponseBytes: 2 ** 20 });

/** Fetched again when a token names a key that is not known, which is how rotation shows. */
function remoteKeys(url: string, tls: HttpClientOptions['tls']): JWTVerifyGetKey {
  const http = clientWith(tls);
  return createRemoteJWKSet(new URL(url), {
    cooldownDuration: 1000,
    async [customFetch](address) {
      const { status, text } = await http.request(address);
      if (status !== 200) throw new Error(`${address} answered ${status}`);
      return new Response(text);
    },
  });
}

const timing = (clock: Clock) => ({
  currentDate: new Date(clock()),
  clockTolerance: CLOCK_TOLERANCE_SECONDS,
  requiredClaims: ['exp'],
});
const nameIn = (...claims: unknown[]) =>
  claims.find((claim): claim is string => typeof claim === 'string' && isPersonName(claim));

/**
 * Grafana sends its token to every data source, so the token proves who and the secret proves the
 * route. Every refusal is a 403, because after a 401 its front end sends the request again.
 */
export function grafanaIdentity(
  { url, issuer, audience, viewerSecret, editorSecret, tls }: GrafanaSettings,
  clock: Clock,
) {
  const keys = remoteKeys(`${url}/api/signing-keys/keys`, tls);
  return async (request: IncomingMessage, needed: AccessRole): Promise<Caller | undefined> => {
    const secret = request.headers[ROUTE_SECRET_HEADER]?.toString();
    const isEditors = secretsMatch(secret, editorSecret);
    if (!isEditors && !secretsMatch(secret, viewerSecret))
      throw new HttpError(
        403,
        "the app's secret is not the responder's; see the app's configuration page",
      );
    if (needed === 'viewer') return undefined;
    if (!isEditors)
      throw new HttpError(
        403,
        "this needs the Editor role in Grafana, and came by the Viewers' route",
      );
    const { payload } = await jwtVerify(request.headers['x-grafana-id']?.toString() ?? '', keys, {
      algorithms: ['ES256'],
      issuer,
      audience,
      ...timing(clock),
    }).catch((error: unknown) =>
      Promise.reject(
        new HttpError(403, `Grafana's X-Grafana-Id could not be verified: ${messageOf(error)}`),
      ),
    );
    const name = nameIn(payload.username, payload.email);
    if (payload.type !== 'user' || !name)
      throw new HttpError(403, 'a decision needs a person who has signed in to Grafana');
    // Before 2025 the token had no role, and then the route's own check stands alone.
    const { role = 'Editor' } = payload;
    return {
      name,
      via: 'grafana',
      role: role === 'Admin' ? 'admin' : role === 'Editor' ? 'approver' : 'viewer',
    };
  };
}

/** `realm_access.roles` reaches into an object, unless a claim has that very name. */
function claimAt(payload: JWTPayload, path: string): unknown {
  return (
    payload[path] ??
    path
      .split('.')
      .reduce<unknown>(
        (value, key) => (value as Record<string, unknown> | undefined)?.[key],
        payload,
      )
  );
}

export function oidcIdentity(
  { issuer, audience, nameClaim, groupsClaim, roles, tls }: OidcSettings,
  clock: Clock,
) {
  const http = clientWith(tls);
  let keys: Promise<JWTVerifyGetKey> | undefined;
  async function discover(): Promise<JWTVerifyGetKey> {
    const { text } = await http.request(
      `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`,
    );
    const found = parseJson(text) as { issuer?: unknown; jwks_uri?: unknown } | null | undefined;
    if (found?.issuer !== issuer || typeof found.jwks_uri !== 'string')
      throw new Error(`${issuer} does not describe itself as that issuer`);
    return remoteKeys(found.jwks_uri, tls);
  }
  const findKey: JWTVerifyGetKey = async (...args) => {
    keys ??= discover();
    const found = await keys.catch((error: unknown) => {
      keys = undefined;
      throw error;
    });
    return found(...args);
  };

  return async (token: string): Promise<Caller> => {
    const { payload } = await jwtVerify(token, findKey, {
      algorithms: PUBLIC_KEY_ALGORITHMS,
      issuer,
      audience,
      ...timing(clock),
    }).catch((error: unknown) =>
      Promise.reject(
        new HttpError(401, `the OIDC token could not be verified: ${messageOf(error)}`),
      ),
    );
    const name = nameIn(claimAt(payload, nameClaim));
    if (!name || (nameClaim === 'email' && payload.email_verified === false))
      throw new HttpError(403, `the OIDC token has no usable ${nameClaim}`);
    const groups = [claimAt(payload, groupsClaim)].flat();
    const role = (['admin', 'approver', 'viewer'] as const).find((one) =>
      roles[one]?.some((group) => groups.includes(group)),
    );
    if (!role) throw new HttpError(403, `${name} is in none of the groups under oidc.roles`);
    return { name, role, via: 'oidc' };
  };
}
