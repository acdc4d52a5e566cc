import { readdirSync } from 'node:fs';
import { packagePath } from '../../../common/config/package-files.ts';
import { checker } from '../../../common/config/schema.ts';
import { readYamlFile } from '../../../common/config/yaml-file.ts';
import { CausesFile, type CauseEntry, type Trait } from '../../../contracts/causes.ts';
import type { Hypothesis } from '../../../contracts/diagnosis.ts';

export type Caused = Pick<Hypothesis, 'cause' | 'traits'>;

const isCausesFile = checker(CausesFile);
let catalogue: Map<string, CauseEntry> | undefined;

/** What rules/causes says of a cause. */
export function entryOf(cause: string): CauseEntry {
  catalogue ??= new Map(
    readdirSync(packagePath('rules', 'causes'))
      .flatMap((file) => readYamlFile(packagePath('rules', 'causes', file), isCausesFile))
      .flatMap(({ value }) => Object.entries(value.causes)),
  );
  return catalogue.get(cause) ?? {};
}

/** Whether a cause has any of these traits: by its runbook if that lists some, and else by the catalogue. */
export const has = ({ cause, traits }: Caused, ...wanted: Trait[]): boolean =>
  (traits ?? entryOf(cause).traits ?? []).some((trait) => wanted.includes(trait));
