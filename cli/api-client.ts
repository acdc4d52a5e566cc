import type { Command } from 'commander';
import { InputError, messageOf } from '../common/config/input-error.ts';
import { readSecret, readTextFile } from '../common/config/text-file.ts';
import { pathOf, ROUTES, type Api, type ResponseOf } from '../contracts/api.ts';
import { parseJson } from '../common/config/json.ts';
import {
  createHttpClient,
  parseBaseUrl,
  type HttpClientOptions,
} from '../common/http/http-client.ts';
import { optionalFlag, valueFlag, type Flag } from './flags.ts';

export function createApi(url: string, token?: string, tls?: HttpClientOptions['tls']): Api {
  const http = createHttpClient({
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    tls,
    timeoutMs: 30_000,
    maxResponseBytes: 256 * 2 ** 20,
  });
  return async (name, call) => {
    const { status, text } = await http
      .request(url + pathOf(name, call), {
        method: ROUTES[name].method,
        body: call?.body && JSON.stringify(call.body),
        headers: { 'Content-Type': 'application/json' },
      })
      .catch((error: unknown) =>
        Promise.reject(
          new InputError(
            `cannot reach the responder at ${url} (${messageOf(error)}); start it, or give --responder.url`,
          ),
        ),
      );
    const answer = parseJson(text) as { error?: string } | null | undefined;
    if (status === 200 && answer) return answer as ResponseOf<typeof name>;
    throw new InputError(answer?.error ?? `${url} answered ${status}, and not as a responder does`);
  };
}

export function apiFlags(command: Command): Flag<Api> & { url: Flag<string> } {
  const url = valueFlag(
    command,
    '--responder.url <url>',
    "the responder's address, or $INQUEST_URL",
    parseBaseUrl,
    process.env.INQUEST_URL ?? 'http://127.0.0.1:9748',
  );
  const pem = (name: string, help: string) =>
    optionalFlag(command, `--responder.${name}-file <file>`, help, readTextFile);
  const ca = pem('ca', "the authority that signed the responder's certificate");
  const cert = pem('cert', 'your certificate, for mutual TLS');
  const key = pem('key', "that certificate's key");
  const tokenFile = optionalFlag(
    command,
    '--token-file <file>',
    'a file with your token, or $INQUEST_TOKEN',
    String,
  );
  return Object.assign(
    () =>
      createApi(url(), readSecret(tokenFile(), 'INQUEST_TOKEN'), {
        ca: ca(),
        cert: cert(),
        key: key(),
      }),
    { url },
  );
}

/** The code is in the fragment, which no proxy or log sees. */
export const signInLink = async (api: Api, url: string): Promise<string> =>
  `${url}/#sign-in=${(await api('postSignInCode')).code}`;
