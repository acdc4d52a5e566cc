import { packagePath } from '../../../common/config/package-files.ts';
import { checker } from '../../../common/config/schema.ts';
import { readYamlFile } from '../../../common/config/yaml-file.ts';
import { CausesFile, type Trait } from '../../../contracts/causes.ts';
import type { Hypothesis } from '../../../contracts/diagnosis.ts';

export type Caused = Pick<Hypothesis, 'cause' | 'traits'>;

let catalogue: Map<string, Trait[]> | undefined;

/** Whether a cause has any of these traits: by its runbook if that lists some, and else by the catalogue. */
export function has({ cause, traits }: Caused, ...wanted: Trait[]): boolean {
  catalogue ??= new Map(
    readYamlFile(packagePath('rules', 'causes.yaml'), checker(CausesFile)).flatMap(({ value }) =>
      Object.entries(value.causes),
    ),
  );
  return (traits ?? catalogue.get(cause) ?? []).some((trait) => wanted.includes(trait));
}
