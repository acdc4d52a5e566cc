// Signing in to the built-in page. A session stands for a token, and ends when that is revoked.
import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isCrossOrigin, secretsMatch } from '../../common/http/access.ts';
import { HttpError } from '../../common/http/replies.ts';
import type { Clock } from '../../common/time/clock.ts';
import { recordAudit } from '../store/audit/audit.ts';
import type { Store } from '../store/database/database.ts';
import { digest, findToken, type Identity } from '../store/control/tokens.ts';
import type { Handlers } from './call.ts';

const LIFE_MS = { code: 15 * 60_000, session: 12 * 3_600_000 };

/** Browsers share a host's cookies between its ports. */
const cookieName = ({ headers }: IncomingMessage) =>
  `inquest_session${/:(\d+)$/.exec(headers.host ?? '')?.[1] ?? ''}`;
const cookieOf = (request: IncomingMessage) =>
  new RegExp(`(?:^|; *)${cookieName(request)}=([\\w-]+)`).exec(request.headers.cookie ?? '')?.[1];

/**
 * The cookie is a hash of the CSRF token, which only the page holds. So another server on this host,
 * which is sent the cookie, cannot work out the token from it.
 */
const cookieFor = (csrfToken: string) => digest(`cookie:${csrfToken}`);

async function keep(
  store: Store,
  kind: keyof typeof LIFE_MS,
  secret: string,
  name: string,
  now: number,
): Promise<void> {
  await store.deleteFrom('sessions').where('expires_at', '<', now).execute();
  await store
    .insertInto('sessions')
    .values({ hash: digest(secret), kind, name, expires_at: now + LIFE_MS[kind] })
    .execute();
}

export async function sessionIdentity(
  store: Store,
  request: IncomingMessage,
  now: number,
): Promise<Identity | undefined> {
  const cookie = cookieOf(request);
  if (cookie === undefined) return undefined;
  const identity = await store
    .selectFrom('sessions')
    .innerJoin('tokens', 'tokens.name', 'sessions.name')
    .select(['tokens.name', 'role'])
    .where('sessions.hash', '=', digest(cookie))
    .where('kind', '=', 'session')
    .where('expires_at', '>', now)
    .executeTakeFirst();
  if (
    identity &&
    request.method !== 'GET' &&
    !secretsMatch(cookieFor(request.headers['x-inquest-csrf']?.toString() ?? ''), cookie)
  )
    throw new HttpError(403, 'the CSRF token is missing or wrong; sign in again');
  return identity;
}

export function sessionHandlers(
  store: Store,
  clock: Clock,
): Pick<Handlers, 'postSignInCode' | 'postSession' | 'getSession'> {
  const newSecret = () => randomBytes(32).toString('base64url');
  const redeem = (code: string) =>
    store
      .deleteFrom('sessions')
      .where('hash', '=', digest(code))
      .where('kind', '=', 'code')
      .where('expires_at', '>', clock())
      .returning('name')
      .executeTakeFirst();

  return {
    getSession: ({ caller }) =>
      Promise.resolve({ person: caller ? { name: caller.name, role: caller.role } : null }),

    async postSignInCode({ caller }) {
      if (caller?.via !== 'token')
        throw new HttpError(401, 'this needs a token; make one with "inquest token create"');
      const code = newSecret();
      await keep(store, 'code', code, caller.name, clock());
      return { code };
    },

    async postSession({ body: { secret }, request, response }) {
      if (isCrossOrigin(request))
        throw new HttpError(
          403,
          'requests from pages of other sites are refused (see the Origin header)',
        );
      const isSecure =
        'encrypted' in request.socket || request.headers.origin?.startsWith('https:');
      const setCookie = (value: string, lifeMs: number) =>
        response.setHeader(
          'Set-Cookie',
          `${cookieName(request)}=${value}; Max-Age=${lifeMs / 1000}; Path=/; HttpOnly; SameSite=Strict${isSecure ? '; Secure' : ''}`,
        );
      if (secret === undefined) {
        await store
          .deleteFrom('sessions')
          .where('hash', '=', digest(cookieOf(request) ?? ''))
          .execute();
        setCookie('', 0);
        return { csrf_token: null };
      }
      const person = (await findToken(store, secret.trim())) ?? (await redeem(secret));
      if (!person)
        throw new HttpError(
          401,
          'that link has been used or has expired, or the token is unknown; "inquest login" prints a new link',
        );
      const csrfToken = newSecret();
      await keep(store, 'session', cookieFor(csrfToken), person.name, clock());
      await recordAudit(
        store,
        { actor: person.name, action: 'signed_in', detail: { from: request.socket.remoteAddress } },
        clock(),
      );
      setCookie(cookieFor(csrfToken), LIFE_MS.session);
      return { csrf_token: csrfToken };
    },
  };
}
