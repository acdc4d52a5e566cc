import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileProblem, InputError, messageOf } from '../../../common/config/input-error.ts';
import { packagePath } from '../../../common/config/package-files.ts';
import { checker, type Checked } from '../../../common/config/schema.ts';
import { readYamlFile, type YamlDocument } from '../../../common/config/yaml-file.ts';
import type { Hypothesis } from '../../../contracts/diagnosis.ts';
import { SignaturesFile } from '../../../contracts/logs.ts';
import { Runbook, SignalsFile, type Signal } from '../../../contracts/runbook.ts';
import {
  ServicesFile,
  type Emitter,
  type ServiceFix,
  type Vital,
} from '../../../contracts/services.ts';
import { compileSignatures, type Compiled } from '../../sources/logs/signatures.ts';
import { reviewServices } from './review-services.ts';
import { reviewRunbook, reviewSignals, reviewSignatures } from './review.ts';

export interface Library {
  signals: ReadonlyMap<string, Signal>;
  runbooks: ReadonlyMap<string, Runbook>;
  /** Users' own come first. */
  emitters: ReadonlyMap<string, Emitter>;
  vitals: ReadonlyMap<string, Vital>;
  serviceFixes: readonly ServiceFix[];
  /** Users' own come first. */
  signatures: readonly Compiled[];
}

const [checkRunbook, checkSignals, checkSignatures, checkServices] = [
  checker(Runbook),
  checker(SignalsFile),
  checker(SignaturesFile),
  checker(ServicesFile),
];

const OF_SERVICES = ['emitters', 'vitals', 'fixes'];

function checkDocument(
  value: unknown,
): Checked<Runbook | SignalsFile | SignaturesFile | ServicesFile> {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  if (keys.includes('signatures')) return checkSignatures(value);
  if (keys.some((key) => OF_SERVICES.includes(key))) return checkServices(value);
  return keys.includes('signals') && keys.length <= 2 ? checkSignals(value) : checkRunbook(value);
}

/** A file, or the YAML files in a folder and below it. Hidden names are editors' and Kubernetes's. */
export function yamlFiles(path: string, depth = 0): string[] {
  try {
    if (!statSync(path).isDirectory()) return depth === 0 || /\.ya?ml$/i.test(path) ? [path] : [];
    const names = depth < 8 ? readdirSync(path).filter((name) => !name.startsWith('.')) : [];
    return names.sort().flatMap((name) => yamlFiles(join(path, name), depth + 1));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`${path}: ${fileProblem(error)}`);
  }
}

const isOfServices = (value: object): value is ServicesFile =>
  OF_SERVICES.some((key) => key in value);

function readDocuments(file: string) {
  return readYamlFile(file, checkDocument).map((document) => {
    const { value } = document;
    if (isOfServices(value)) return { document, faults: reviewServices({ ...document, value }) };
    return { document, faults: 'signatures' in value ? [] : reviewSignals({ ...document, value }) };
  });
}

const shippedFiles = new Map<
  string,
  { changedMs: number; read: ReturnType<typeof readDocuments> }
>();
/** Each call of the library's `investigate` loads them, and parsing takes longer than most diagnoses. */
function readShipped(file: string) {
  const [known, changedMs] = [shippedFiles.get(file), statSync(file).ctimeMs];
  const read = known?.changedMs === changedMs ? known.read : readDocuments(file);
  shippedFiles.set(file, { changedMs, read });
  return read;
}

let shipped: Compiled[] | undefined;
/** Hundreds of them take a while to parse, and most alerts come with no log. */
const shippedSignatures = () =>
  (shipped ??= yamlFiles(packagePath('rules', 'signatures'))
    .flatMap((file) => readYamlFile(file, checkSignatures))
    .flatMap((document) => compileSignatures(document, false)));

/**
 * The shipped signals and runbooks, then those at `paths`, which replace any of the same name.
 * Throws one `InputError` that lists every problem, each with its file, line and column.
 * `isStrict` also refuses what would only spoil a sentence, which is no reason for a responder not to start.
 */
export function loadLibrary(paths: readonly string[] = [], { isStrict = false } = {}): Library {
  const signals = new Map<string, Signal>();
  const runbooks = new Map<string, YamlDocument<Runbook>>();
  let emitters = new Map<string, Emitter>();
  const vitals = new Map<string, Vital>();
  const serviceFixes: ServiceFix[] = [];
  const signatureFiles: YamlDocument<SignaturesFile>[] = [];
  const own: Compiled[] = [];
  const problems: string[] = [];
  // Those of a replaced runbook too, since ours may still refer to them.
  const causes: string[] = [];

  for (const layer of [
    ['signals', 'runbooks', 'services'].map((folder) => packagePath('rules', folder)),
    paths,
  ]) {
    const defined = new Map<string, string>();
    const define = (what: string, where: string) => {
      const earlier = defined.get(what);
      if (earlier) problems.push(`${where}: ${what} is already defined at ${earlier}`);
      defined.set(what, where);
    };
    for (const file of new Set(layer.flatMap((path) => yamlFiles(path)))) {
      try {
        for (const { document, faults } of (layer === paths ? readDocuments : readShipped)(file)) {
          const { value } = document;
          if ('signatures' in value) {
            own.push(...compileSignatures({ ...document, value }, true));
            signatureFiles.push({ ...document, value });
            continue;
          }
          problems.push(...faults);
          if (isOfServices(value)) {
            const own = Object.entries(value.emitters ?? {});
            emitters = new Map(
              layer === paths ? [...own, ...emitters, ...own] : [...emitters, ...own],
            );
            for (const [name, vital] of Object.entries(value.vitals ?? {})) vitals.set(name, vital);
            serviceFixes.push(...(value.fixes ?? []));
            continue;
          }
          for (const [name, signal] of Object.entries(value.signals ?? {})) {
            define(`signal "${name}"`, document.locate(['signals', name]));
            signals.set(name, signal);
          }
          if (!('runbook' in value)) continue;
          define(`runbook "${value.runbook}"`, document.locate(['runbook']));
          causes.push(...value.hypotheses.map(({ cause }) => cause));
          runbooks.set(value.runbook, { ...document, value });
        }
      } catch (error) {
        problems.push(messageOf(error));
      }
    }
  }
  for (const document of signatureFiles) problems.push(...reviewSignatures(document, signals));
  for (const document of runbooks.values())
    problems.push(...reviewRunbook(document, signals, causes, isStrict));
  if (problems.length > 0) throw new InputError(problems.join('\n'));
  let signatures: Compiled[] | undefined;
  return {
    ...{ signals, emitters, vitals, serviceFixes },
    get signatures() {
      const isKept = ({ cause }: Compiled) => !own.some((one) => one.cause === cause);
      return (signatures ??= [...own, ...shippedSignatures().filter(isKept)]);
    },
    runbooks: new Map([...runbooks].map(([name, { value }]) => [name, value])),
  };
}

/** The rule by which a hypothesis was found, if it was by one. */
export const ruleOf = ({ runbooks }: Library, { runbook, cause, origin }: Hypothesis) =>
  origin ? undefined : runbooks.get(runbook)?.hypotheses.find((rule) => rule.cause === cause);
