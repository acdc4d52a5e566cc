// Which of the files that users write a file is, by its top-level keys.
import { statSync } from 'node:fs';
import { InputError } from '../common/config/input-error.ts';
import { readYamlFile } from '../common/config/yaml-file.ts';
import { WebConfigFile } from '../common/http/web-config.ts';
import { ActuatorConfig } from '../contracts/actuator-config.ts';
import { SignaturesFile } from '../contracts/logs.ts';
import { ResponderConfig } from '../contracts/responder-config.ts';
import { RunbookTests } from '../contracts/runbook-tests.ts';
import { Runbook } from '../contracts/runbook.ts';
import { ServicesFile } from '../contracts/services.ts';

const KINDS = {
  library: { ...Runbook.properties, ...SignaturesFile.properties, ...ServicesFile.properties },
  cases: RunbookTests.properties,
  responder: ResponderConfig.properties,
  actuator: ActuatorConfig.properties,
  web: WebConfigFile.properties,
};
export type FileKind = keyof typeof KINDS;

const FOREIGN: Record<string, string> = {
  groups: "Prometheus's rules; check it with promtool check rules",
  scrape_configs: "Prometheus's settings; check it with promtool check config",
  route: "Alertmanager's settings; check it with amtool check-config",
  apiVersion: 'a Kubernetes manifest; check it with kubectl apply --dry-run=server',
};

/** A folder holds runbooks. So does a file that is like nothing, whose mistakes are then named as a runbook's. */
export function kindOf(path: string): FileKind {
  if (!statSync(path).isFile()) return 'library';
  if (/\.(?:log|out|gz|xz|bz2|zst|zip)$/i.test(path))
    throw new InputError(`${path}: is a log, or packed; read it with inquest investigate`);
  const [first] = readYamlFile(path, (value) => ({ ok: true, value }));
  const keys = typeof first?.value === 'object' ? Object.keys(first.value ?? {}) : [];
  const foreign = keys.find((key) => Object.hasOwn(FOREIGN, key));
  if (foreign) throw new InputError(`${path}: is ${FOREIGN[foreign] ?? ''}`);
  const shared = (kind: FileKind) => keys.filter((key) => Object.hasOwn(KINDS[kind], key)).length;
  return (Object.keys(KINDS) as FileKind[]).reduce((best, kind) =>
    shared(kind) > shared(best) ? kind : best,
  );
}
