import { pathOf, ROUTES, type Api, type ResponseOf } from '../../contracts/api.ts';
import { ApiFailure } from '../views/wording.ts';

const CSRF_KEY = 'inquest-csrf-token';
const TIMEOUT_MS = 30_000;

/** Relative to the page, so that it works under a proxy's prefix too. */
export const api: Api = async (name, call) => {
  const { method } = ROUTES[name];
  const response = await fetch(`.${pathOf(name, call)}`, {
    method,
    body: call?.body ? JSON.stringify(call.body) : null,
    headers:
      method === 'post'
        ? {
            'Content-Type': 'application/json',
            'X-Inquest-CSRF': localStorage.getItem(CSRF_KEY) ?? '',
          }
        : {},
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => undefined);
  const body: unknown = await response?.json().catch(() => undefined);
  if (response?.ok && body) return body as ResponseOf<typeof name>;
  throw new ApiFailure(response?.status ?? 0, body, name === 'postDecision');
};

/** With no secret, signs out. */
export async function signIn(secret?: string): Promise<void> {
  const { csrf_token: token } = await api('postSession', { body: { secret } });
  if (token) localStorage.setItem(CSRF_KEY, token);
  else localStorage.removeItem(CSRF_KEY);
}

/** The code of a sign-in link, which is taken out of the address and the history. */
export function takeSignInCode(): string | undefined {
  const code = /^#sign-in=(.+)/.exec(location.hash)?.[1];
  if (code) history.replaceState(null, '', location.pathname + location.search);
  return code;
}
