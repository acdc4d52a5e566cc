import { createPublicKey, type KeyObject } from 'node:crypto';
import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { InputError } from '../common/config/input-error.ts';
import { readPattern, type Pattern } from '../common/config/pattern.ts';
import { checker } from '../common/config/schema.ts';
import { settingsFile } from '../common/config/settings-file.ts';
import { readSecret, readTextFile } from '../common/config/text-file.ts';
import { parseDuration } from '../common/config/units.ts';
import { readYamlSettings } from '../common/config/yaml-file.ts';
import {
  ActuatorConfig,
  type AllowRule,
  type DeclaredCommand,
} from '../contracts/actuator-config.ts';
import { KUBERNETES } from '../contracts/cluster.ts';
import { facetsIn } from './guards/allow-list.ts';
import { reviewCommand } from './guards/declared-commands.ts';
import { readServices, type Services, type ServicesConfig } from './targets/services.ts';

export interface ActuatorSettings extends Services {
  publicKeys: KeyObject[];
  hostName: string;
  maxLeaseMs: number;
  allow: AllowRule[];
  protect: Pattern[];
  /** Likely mistakes in what was loaded. */
  warnings: string[];
  commands: DeclaredCommand[];
  services: ServicesConfig;
  mysqlUrl: string | undefined;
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
  // Helm can derive a public key only as a certificate.
  const key = /PUBLIC KEY|CERTIFICATE/.test(pem) ? createPublicKey(pem) : undefined;
  if (key?.asymmetricKeyType !== 'ed25519')
    throw new Error(`${file} is not an Ed25519 public key in PEM`);
  return key;
}

export function loadActuatorSettings(file: string): ActuatorSettings {
  const document = readYamlSettings(file, check);
  ensureGuarded(file);
  const source = settingsFile(file, document);
  const {
    allow = [],
    commands = [],
    alertmanager,
    kubernetes,
    nvidia,
    slurm,
    ...config
  } = document.value;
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
  const servesCluster = kubernetes?.scope === 'cluster';
  if (servesCluster && kubernetes.node !== undefined)
    throw source.refuse(
      ['kubernetes', 'node'],
      'an actuator for the cluster has no node of its own',
    );
  const hostName = (config.host_name ?? (servesCluster ? KUBERNETES : hostname())).toLowerCase();
  const services = {
    file: resolve(file),
    host_name: hostName,
    alertmanager,
    kubernetes,
    nvidia,
    slurm,
  };
  const protect = (config.protect ?? []).map((text, index) =>
    readPattern(text, source.place(['protect', index]), 'forbids'),
  );
  const allowing = allow.flatMap((rule, index) =>
    facetsIn(rule).flatMap((facet) =>
      (rule[facet] ?? []).map((text, at) =>
        readPattern(String(text), source.place(['allow', index, facet, at]), 'allows'),
      ),
    ),
  );
  return {
    warnings: [...protect, ...allowing].flatMap(({ warning }) => warning ?? []),
    publicKeys: config.public_key_files.map((path, index) =>
      source.at(['public_key_files', index], () => readPublicKey(source.beside(path))),
    ),
    hostName,
    maxLeaseMs: parseDuration(config.max_lease ?? '4h'),
    allow,
    protect,
    commands,
    services,
    ...readServices(services, source),
    mysqlUrl: source.at(
      ['mysql', 'url_file'],
      () => config.mysql && readSecret(source.beside(config.mysql.url_file), ''),
    ),
  };
}
