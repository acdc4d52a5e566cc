import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileProblem, InputError, messageOf } from '../../config/input-error.ts';
import { packagePath } from '../../config/package-files.ts';
import { checker, type Checked } from '../../config/schema.ts';
import { readYamlFile, type YamlDocument } from '../../config/yaml-file.ts';
import { SignaturesFile } from '../../contracts/logs.ts';
import { Runbook, SignalsFile, type Signal } from '../../contracts/runbook.ts';
import { compileSignatures, type Compiled } from '../logs/signatures.ts';
import { reviewRunbook, reviewSignals, reviewSignatures } from './review.ts';

export interface Library {
  signals: ReadonlyMap<string, Signal>;
  runbooks: ReadonlyMap<string, Runbook>;
  /** Users' own come first. */
  signatures: readonly Compiled[];
}

const [checkRunbook, checkSignals, checkSignatures] = [
  checker(Runbook),
  checker(SignalsFile),
  checker(SignaturesFile),
];

function checkDocument(value: unknown): Checked<Runbook | SignalsFile | SignaturesFile> {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  if (keys.includes('signatures')) return checkSignatures(value);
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

/**
 * The shipped signals and runbooks, then those at `paths`, which replace any of the same name.
 * Throws one `InputError` that lists every problem, each with its file, line and column.
 */
export function loadLibrary(paths: readonly string[] = []): Library {
  const signals = new Map<string, Signal>();
  const runbooks = new Map<string, YamlDocument<Runbook>>();
  const signatureFiles: YamlDocument<SignaturesFile>[] = [];
  let signatures: Compiled[] = [];
  const problems: string[] = [];
  // Those of a replaced runbook too, since ours may still refer to them.
  const causes: string[] = [];

  for (const layer of [
    ['signals', 'runbooks', 'signatures'].map((folder) => packagePath('rules', folder)),
    paths,
  ]) {
    const added: Compiled[] = [];
    const defined = new Map<string, string>();
    const define = (what: string, where: string) => {
      const earlier = defined.get(what);
      if (earlier) problems.push(`${where}: ${what} is already defined at ${earlier}`);
      defined.set(what, where);
    };
    for (const file of new Set(layer.flatMap((path) => yamlFiles(path)))) {
      try {
        for (const document of readYamlFile(file, checkDocument)) {
          const { value } = document;
          if ('signatures' in value) {
            added.push(...compileSignatures({ ...document, value }));
            signatureFiles.push({ ...document, value });
            continue;
          }
          problems.push(...reviewSignals({ ...document, value }));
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
    signatures = [
      ...added,
      ...signatures.filter(({ cause }) => !added.some((one) => one.cause === cause)),
    ];
  }
  for (const document of signatureFiles) problems.push(...reviewSignatures(document, signals));
  for (const document of runbooks.values())
    problems.push(...reviewRunbook(document, signals, causes));
  if (problems.length > 0) throw new InputError(problems.join('\n'));
  return {
    signals,
    signatures,
    runbooks: new Map([...runbooks].map(([name, { value }]) => [name, value])),
  };
}
