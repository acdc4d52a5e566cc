import { createPublicKey, type KeyObject } from 'node:crypto';
import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { InputError } from '../config/input-error.ts';
import { checker } from '../config/schema.ts';
import { settingsFile, type SettingsFile } from '../config/settings-file.ts';
import { readSecret, readTextFile } from '../config/text-file.ts';
import { parseDuration } from '../config/units.ts';
import { readYamlSettings } from '../config/yaml-file.ts';
import {
  ActuatorConfig,
  type AllowRule,
  type DeclaredCommand,
  type Endpoint,
} from '../contracts/actuator-config.ts';
import { parseBaseUrl } from '../serving/http-client.ts';
import { readTlsFiles } from '../serving/tls-files.ts';
import { reviewCommand } from './actions/command.ts';
import { facetsIn } from './allow-list.ts';
import type { Service } from './service-call.ts';

export interface ActuatorSettings {
  publicKeys: KeyObject[];
  hostName: string;
  maxLeaseMs: number;
  allow: AllowRule[];
  protect: string[];
  commands: DeclaredCommand[];
  alertmanager: (Service & { instances: string[] }) | undefined;
  kubernetes: (Service & { node: string }) | undefined;
  nvidia: { library: string; smi: string };
}

const check = checker(ActuatorConfig);

/** Whoever can write these files can act as root. */
function ensureGuarded(file: string): void {
  if (statSync(file).mode & 0o002)
    throw new InputError(
      `${file}: any user can write it, and so command the actuator; chmod o-w it`,
    );
}

function readPublicKey(file: string): KeyObject {
  const pem = readTextFile(file);
  ensureGuarded(file);
  if (pem.includes('PRIVATE KEY'))
    throw new Error(
      `${file} is a private key, which must stay with the responder; give its signing-key.pub`,
    );
  const key = pem.includes('PUBLIC KEY') ? createPublicKey(pem) : undefined;
  if (key?.asymmetricKeyType !== 'ed25519')
    throw new Error(`${file} is not an Ed25519 public key in PEM`);
  return key;
}

function readService(
  { at, beside }: SettingsFile,
  name: string,
  { url, bearer_token_file: tokenFile, tls_config: tls }: Endpoint,
): Service {
  return {
    name,
    url: at([name, 'url'], () => parseBaseUrl(url)),
    tls: at([name, 'tls_config'], () => readTlsFiles(tls, beside)),
    // Read at each use, since Kubernetes replaces a pod's token every hour.
    token: () => tokenFile && readSecret(beside(tokenFile), ''),
  };
}

export function loadActuatorSettings(file: string): ActuatorSettings {
  const document = readYamlSettings(file, check);
  ensureGuarded(file);
  const source = settingsFile(file, document);
  const { allow = [], commands = [], alertmanager, kubernetes, nvidia, ...config } = document.value;
  for (const [index, rule] of allow.entries()) {
    if (facetsIn(rule).length === 0)
      throw source.refuse(
        ['allow', index],
        "a rule must name its targets, as in process: ['batch-*']",
      );
  }
  for (const [index, command] of commands.entries()) {
    if (commands.findIndex(({ name }) => name === command.name) < index)
      throw source.refuse(
        ['commands', index, 'name'],
        `there is already a command called ${command.name}`,
      );
    source.at(['commands', index], () => reviewCommand(command));
  }
  const hostName = (config.host_name ?? hostname()).toLowerCase();
  return {
    publicKeys: config.public_key_files.map((path, index) =>
      source.at(['public_key_files', index], () => readPublicKey(source.beside(path))),
    ),
    hostName,
    maxLeaseMs: parseDuration(config.max_lease ?? '4h'),
    allow,
    protect: config.protect ?? [],
    commands,
    alertmanager: alertmanager && {
      ...readService(source, 'alertmanager', alertmanager),
      instances: alertmanager.instances ?? [hostName, `${hostName}:*`],
    },
    kubernetes: kubernetes && {
      ...readService(source, 'kubernetes', kubernetes),
      node: kubernetes.node ?? process.env.NODE_NAME ?? hostName,
    },
    nvidia: {
      library: nvidia?.library ?? 'libnvidia-ml.so.1',
      smi: nvidia?.smi ?? '/usr/bin/nvidia-smi',
    },
  };
}
