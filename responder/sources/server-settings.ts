// How a server that is queried is reached: what the sections for Prometheus and Loki have in common.
import type { SettingsFile } from '../../common/config/settings-file.ts';
import { readSecret } from '../../common/config/text-file.ts';
import { parseDuration } from '../../common/config/units.ts';
import { parseBaseUrl, type HttpClientOptions } from '../../common/http/http-client.ts';
import { readTlsFiles } from '../../common/http/tls-files.ts';
import type { ServerConfig } from '../../contracts/responder-config.ts';
import { rereading, type Authorize } from './prometheus/credentials.ts';

export interface ServerSettings {
  url: string;
  timeoutMs: number;
  headers: Record<string, string>;
  authorize: Authorize;
  tls: HttpClientOptions['tls'];
}

/** A secret that has no file is read from `$INQUEST_<SECTION>_TOKEN` or `$INQUEST_<SECTION>_PASSWORD`. */
export function readServer(
  section: 'prometheus' | 'loki',
  config: ServerConfig,
  { at, beside }: SettingsFile,
): ServerSettings {
  const secret = (key: string, file: string | undefined, kind: string) =>
    at([section, key], () =>
      readSecret(file && beside(file), `INQUEST_${section.toUpperCase()}_${kind}`),
    );

  function authorization(): string | undefined {
    const { basic_auth: basic, bearer_token_file: file } = config;
    const token = secret('bearer_token_file', file, 'TOKEN');
    if (!basic) return token && `Bearer ${token}`;
    const password = secret('basic_auth', basic.password_file, 'PASSWORD');
    return `Basic ${Buffer.from(`${basic.username}:${password ?? ''}`).toString('base64')}`;
  }

  return {
    url: at([section, 'url'], () => parseBaseUrl(config.url)),
    timeoutMs: parseDuration(config.timeout ?? '10s'),
    headers: config.headers ?? {},
    authorize: rereading(authorization),
    tls: at([section, 'tls_config'], () => readTlsFiles(config.tls_config, beside)),
  };
}
