import * as http from 'node:http';
import * as https from 'node:https';
import { promisify } from 'node:util';
import { gunzip, gunzipSync } from 'node:zlib';
import { InputError } from '../config/input-error.ts';

export interface HttpClientOptions {
  headers?: Record<string, string>;
  tls?:
    | Pick<https.AgentOptions, 'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'>
    | undefined;
  /** For the whole exchange, so that a server which answers a byte at a time is cut off too. */
  timeoutMs: number;
  /** After decompression. */
  maxResponseBytes: number;
  /** Unpacks an answer that is gzip, though its headers do not say so. */
  sniffsGzip?: boolean;
}

export interface HttpRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Buffer | undefined;
  /** In place of the client's. */
  maxResponseBytes?: number;
}

export interface HttpReply {
  status: number;
  text: string;
}

export class AnswerTooLarge extends Error {}

export const isSuccess = ({ status }: HttpReply): boolean => status >= 200 && status < 300;

export interface HttpClient {
  request(url: string, request?: HttpRequest): Promise<HttpReply>;
  /** Also fails the requests that are under way. */
  close(): void;
}

/** An http or https address with no trailing slash, ready for a path to be appended. */
export function parseBaseUrl(text: string): string {
  const url = URL.parse(text);
  if (url?.username || url?.password)
    throw new InputError('an address may not hold a user name or password; put them in a file');
  if (!url || !['http:', 'https:'].includes(url.protocol) || url.search || url.hash) {
    throw new InputError(
      `${JSON.stringify(text)} is not an address; write it like http://127.0.0.1:9090`,
    );
  }
  return url.href.replace(/\/+$/, '');
}

/** Less than this is unpacked sooner than another thread could be asked to. */
const UNPACK_IN_PLACE_BELOW = 32 * 1024;

async function readBody(
  response: http.IncomingMessage,
  maxBytes: number,
  sniffsGzip = false,
): Promise<string> {
  const tooLarge = (cause?: unknown) =>
    new AnswerTooLarge(`the answer is larger than ${maxBytes / 2 ** 20} MiB`, { cause });
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((total += chunk.length) > maxBytes) throw tooLarge();
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  const isZipped =
    response.headers['content-encoding'] === 'gzip' || (sniffsGzip && bytes[0] === 0x1f);
  if (!isZipped || total === 0) return bytes.toString();
  try {
    const unpack = total < UNPACK_IN_PLACE_BELOW ? gunzipSync : promisify(gunzip);
    return (await unpack(bytes, { maxOutputLength: maxBytes })).toString();
  } catch (error) {
    throw error instanceof RangeError ? tooLarge(error) : error;
  }
}

/** A bounded client that follows no redirect, so that it calls only the addresses it is given. */
export function createHttpClient({
  headers,
  tls,
  timeoutMs,
  maxResponseBytes,
  sniffsGzip,
}: HttpClientOptions): HttpClient {
  const pool = { keepAlive: true, timeout: 4000 };
  const agents = { plain: new http.Agent(pool), secure: new https.Agent({ ...pool, ...tls }) };
  let closed = false;
  return {
    async request(url, { method = 'GET', body, ...request } = {}) {
      if (closed) throw new Error('shutting down');
      const secure = url.startsWith('https:');
      const deadline = new AbortController();
      const { signal } = deadline;
      const timer = setTimeout(() => deadline.abort(), timeoutMs).unref();
      const options = {
        method,
        signal,
        agent: secure ? agents.secure : agents.plain,
        headers: { 'Accept-Encoding': 'gzip', ...headers, ...request.headers },
      };
      try {
        const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
          (secure ? https : http).request(url, options, resolve).on('error', reject).end(body);
        });
        return {
          status: response.statusCode ?? 0,
          text: await readBody(response, request.maxResponseBytes ?? maxResponseBytes, sniffsGzip),
        };
      } catch (cause) {
        if (cause instanceof AnswerTooLarge) throw cause;
        const { message, code } = cause as NodeJS.ErrnoException;
        throw new Error(
          signal.aborted ? `no answer within ${timeoutMs / 1000} s` : message || code,
          { cause },
        );
      } finally {
        clearTimeout(timer);
      }
    },
    close() {
      closed = true;
      agents.plain.destroy();
      agents.secure.destroy();
    },
  };
}
