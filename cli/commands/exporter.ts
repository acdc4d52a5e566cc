import type { Command } from 'commander';
import { readSecret } from '../../config/text-file.ts';
import { parseInteger } from '../../config/units.ts';
import { startExporter } from '../../exporter/exporter.ts';
import { collectorFlags, COLLECTORS_HELP } from '../collector-flags.ts';
import { optionalFlag, switchFlag, valueFlag } from '../flags.ts';
import { hostFlags } from '../host-flags.ts';
import { serverCommand } from '../server-command.ts';

export { dropForeignFlags as prepare } from '../collector-flags.ts';

export function configure(command: Command): void {
  serverCommand(command, ':9747', (options) =>
    startExporter({
      ...options,
      ...host(),
      collectors: collectors(),
      metricsPath: metricsPath(),
      maxRequests: maxRequests() || Infinity,
      ownMetrics: !noOwnMetrics(),
      evidenceToken: readSecret(tokenFile(), 'INQUEST_EVIDENCE_TOKEN'),
    }),
  );
  const metricsPath = valueFlag(
    command,
    '--web.telemetry-path <path>',
    'where metrics are served',
    String,
    '/metrics',
  );
  const maxRequests = valueFlag(
    command,
    '--web.max-requests <count>',
    'most requests at once, or 0 for no limit',
    (text) => parseInteger(text, 0, 10_000),
    '40',
  );
  const noOwnMetrics = switchFlag(
    command,
    '--web.disable-exporter-metrics',
    "leave out the exporter's own process_ series",
  );
  const tokenFile = optionalFlag(
    command,
    '--web.evidence-token-file <file>',
    'the token that lets a responder on another host read evidence, or $INQUEST_EVIDENCE_TOKEN',
    String,
  );
  const host = hostFlags(command);
  const collectors = collectorFlags(command);
  command.addHelpText('after', COLLECTORS_HELP);
}
