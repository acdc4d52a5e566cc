import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { packagePath } from '../../common/config/package-files.ts';
import { formatDuration, parseDuration } from '../../common/config/units.ts';
import type { ActuatorConfig, AllowRule } from '../../contracts/actuator-config.ts';
import type { ResponderConfig } from '../../contracts/responder-config.ts';
import { PUBLIC_KEY_FILE } from '../../responder/remediation/signing-key.ts';
import type { Application } from './application.ts';

export type Part = 'exporter' | 'responder' | 'prometheus' | 'alertmanager';
export type Ports = Record<Part, number> & { actuator?: number };

/** What the times in rules/alerts are written for. */
const RULES_INTERVAL_MS = 15_000;

/** Makes every window and `for` span as many scrapes at this interval as it does at the usual one. */
export function scaleRules(text: string, intervalMs: number): string {
  const scale = (duration: string) =>
    formatDuration(
      Math.round((parseDuration(duration) * intervalMs) / RULES_INTERVAL_MS / 1000) * 1000,
    );
  return text.replace(/(?<=\[|\bfor: |\boffset )\d+[smh]\b/g, scale);
}

/** Writes Prometheus's and Alertmanager's configuration into `directory`. */
export function writeConfigs(
  directory: string,
  ports: Record<Part, number>,
  intervalMs: number,
  alertRules: boolean,
  application?: Application,
): void {
  const address = (part: Part) => `127.0.0.1:${ports[part]}`;
  const interval = formatDuration(intervalMs);
  const write = (file: string, content: object) =>
    writeFileSync(join(directory, file), stringify(content));

  mkdirSync(join(directory, 'rules'), { recursive: true });
  const rules = new Map(
    (alertRules ? readdirSync(packagePath('rules/alerts')) : []).map((file) => [
      file,
      readFileSync(packagePath('rules/alerts', file), 'utf8'),
    ]),
  );
  if (application)
    rules.set(
      'application.yml',
      stringify({ groups: [{ name: 'application', rules: application.alerts }] }),
    );
  for (const [file, text] of rules)
    writeFileSync(join(directory, 'rules', file), scaleRules(text, intervalMs));
  write('prometheus.yml', {
    global: { scrape_interval: interval, evaluation_interval: interval },
    rule_files: [...rules.keys()].map((file) => `rules/${file}`),
    alerting: { alertmanagers: [{ static_configs: [{ targets: [address('alertmanager')] }] }] },
    scrape_configs: [
      {
        job_name: 'inquest-exporter',
        static_configs: [{ targets: [address('exporter')], labels: { host: hostname() } }],
      },
      { job_name: 'inquest-responder', static_configs: [{ targets: [address('responder')] }] },
      ...Object.entries(application?.jobs ?? {}).map(([job, targets]) => ({
        job_name: job,
        static_configs: [{ targets }],
      })),
    ],
  });
  write('alertmanager.yml', {
    route: {
      receiver: 'inquest',
      group_by: ['alertname', 'instance'],
      group_wait: '0s',
      group_interval: interval,
      repeat_interval: '1h',
    },
    receivers: [
      {
        name: 'inquest',
        webhook_configs: [
          { url: `http://${address('responder')}/api/v1/alerts`, send_resolved: true },
        ],
      },
    ],
  });
}

/** Writes the responder's configuration, and with an allow-list the actuator's. */
export function writeOwnConfigs(
  directory: string,
  ports: Ports,
  allow: AllowRule[] | undefined,
  application?: Application,
): void {
  if (application) {
    mkdirSync(join(directory, 'runbooks'), { recursive: true });
    writeFileSync(join(directory, 'runbooks/services.yaml'), stringify(application.services));
  }
  const responder: ResponderConfig = {
    prometheus: { url: `http://127.0.0.1:${ports.prometheus}` },
    ...(application && { runbooks: [join(directory, 'runbooks')] }),
    ...(allow && { actuators: { port: ports.actuator }, policy: { dry_run: false, lease: '10m' } }),
  };
  const actuator: ActuatorConfig = {
    public_key_files: [`responder/${PUBLIC_KEY_FILE}`],
    allow,
    commands: application?.commands,
  };
  writeFileSync(join(directory, 'responder.yml'), stringify(responder));
  if (allow) writeFileSync(join(directory, 'actuator.yml'), stringify(actuator), { mode: 0o600 });
}
