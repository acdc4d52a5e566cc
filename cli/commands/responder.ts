import type { Command } from 'commander';
import { startResponder } from '../../responder/responder.ts';
import { loadSettings } from '../../responder/settings.ts';
import { parseBaseUrl } from '../../serving/http-client.ts';
import { listFlag, optionalFlag } from '../flags.ts';
import { serverCommand } from '../server-command.ts';
import { storagePathFlag } from '../store-flags.ts';

export function configure(command: Command): void {
  serverCommand(command, '127.0.0.1:9748', (options) => {
    const settings = loadSettings(configFile());
    settings.prometheus.url = prometheusUrl() ?? settings.prometheus.url;
    settings.runbookPaths.push(...runbookPaths());
    return startResponder({ ...options, settings, storagePath: storagePath() });
  });
  const configFile = optionalFlag(
    command,
    '--config.file <file>',
    'settings, as in docs/responder.md',
    String,
  );
  const prometheusUrl = optionalFlag(
    command,
    '--prometheus.url <url>',
    'Prometheus, or anything with its query API (default: http://127.0.0.1:9090)',
    parseBaseUrl,
  );
  const storagePath = storagePathFlag(command);
  const runbookPaths = listFlag(
    command,
    '--runbooks.path <path>',
    'a file or directory of your own runbooks',
  );
}
