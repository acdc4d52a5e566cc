import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

export function isLoopback(host: string): boolean {
  const bare = host
    .toLowerCase()
    .replace(/^\[|\]$/g, '')
    .replace(/^::ffff:/, '');
  return bare === 'localhost' || bare === '::1' || /^127(\.\d{1,3}){3}$/.test(bare);
}

/** True if a browser says that a page from another site made this request. */
export function isCrossOrigin(request: IncomingMessage): boolean {
  const { origin, host } = request.headers;
  return origin !== undefined && URL.parse(origin)?.host !== host?.toLowerCase();
}

const OF_A_PROXY =
  /^(?:forwarded|via|x-forwarded-.*|x-real-ip|x-original-.*|x-envoy-.*|.*-(?:client|connecting)-ip)$/;

/**
 * True if the request came from this machine and was meant for it, as far as it shows. The Host header
 * stops a web page that has pointed its own name at 127.0.0.1. A proxy shows by its headers, by a Host
 * that has lost its port, or by HTTP/1.0, which is what a bare `proxy_pass` of nginx speaks.
 */
export function isLocalRequest(request: IncomingMessage): boolean {
  const { headers, socket, httpVersion } = request;
  const [, name = '', port] = /^(.*?)(:\d+)?$/.exec(headers.host ?? '') ?? [];
  return (
    isLoopback(socket.remoteAddress ?? '') &&
    isLoopback(name) &&
    (port !== undefined || socket.localPort === 80 || socket.localPort === 443) &&
    httpVersion !== '1.0' &&
    !Object.keys(headers).some((header) => OF_A_PROXY.test(header)) &&
    !isCrossOrigin(request)
  );
}

export const LOOPBACK_WARNING =
  'on loopback, root and this user need no credentials, and nor does a proxy of theirs that speaks HTTP/1.1 and adds no header; behind a proxy, give --web.require-credentials';

export function bearerToken(request: IncomingMessage): string | undefined {
  return /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
}

export function basicCredentials(
  request: IncomingMessage,
): { user: string; password: string } | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  const [, user, password] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(encoded ?? '', 'base64').toString()) ?? [];
  return user === undefined || password === undefined ? undefined : { user, password };
}

/** Compares in a time that does not depend on where the two differ, nor on their lengths. */
export function secretsMatch(given: string | undefined, expected: string): boolean {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  return given !== undefined && timingSafeEqual(digest(given), digest(expected));
}
