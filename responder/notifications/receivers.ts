import type { SettingsFile } from '../../config/settings-file.ts';
import { readSecret } from '../../config/text-file.ts';
import type { NotificationEvent, ResponderConfig } from '../../contracts/responder-config.ts';
import type { HttpClientOptions } from '../../serving/http-client.ts';
import { readTlsFiles } from '../../serving/tls-files.ts';

export interface Receiver {
  name: string;
  type: 'slack' | 'webhook' | 'grafana';
  /** It may itself be a secret, as Slack's is, so it is never logged or stored. */
  url: string;
  token: string | undefined;
  tls: HttpClientOptions['tls'];
  events: readonly NotificationEvent[];
}

export function readReceivers(
  configs: NonNullable<ResponderConfig['notifications']>,
  { at, beside }: SettingsFile,
): Receiver[] {
  return configs.map(
    ({ name, type, events = ['diagnosed', 'approval_needed', 'ended'], ...config }, index) =>
      at(['notifications', index], () => {
        const secret = (file: string | undefined) => file && readSecret(beside(file), '');
        if (configs.findIndex((other) => other.name === name) < index)
          throw new Error(`there is already a receiver called ${name}`);
        if ((config.url === undefined) === (config.url_file === undefined))
          throw new Error('a receiver needs one of url and url_file');
        const url = config.url ?? secret(config.url_file) ?? '';
        if (!/^https?:$/.test(URL.parse(url)?.protocol ?? ''))
          throw new Error('its address must begin with http:// or https://');
        return {
          name,
          type,
          events,
          url: type === 'grafana' ? `${url.replace(/\/+$/, '')}/api/annotations` : url,
          token: secret(config.bearer_token_file),
          tls: readTlsFiles(config.tls_config, beside),
        };
      }),
  );
}
