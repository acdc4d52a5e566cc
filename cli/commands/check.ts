import type { Command } from 'commander';
import { loadActuatorSettings } from '../../actuator/settings.ts';
import { InputError } from '../../common/config/input-error.ts';
import { didYouMean } from '../../common/config/suggest.ts';
import { parseInteger } from '../../common/config/units.ts';
import { plain, table } from '../../common/reports/text.ts';
import { ACTIONS, type ActionName } from '../../contracts/actions.ts';
import { runbookJsonSchema } from '../../contracts/runbook.ts';
import { failedExamples } from '../../responder/sources/logs/examples.ts';
import { loadLibrary, yamlFiles } from '../../responder/diagnosis/causes/load.ts';
import { loadSettings } from '../../responder/settings.ts';
import { readWebConfig } from '../../common/http/web-config.ts';
import { explain, verdictOn, type Question } from '../explain-policy.ts';
import { kindOf, type FileKind } from '../file-kind.ts';
import { listFlag, optionalFlag, switchFlag, valueFlag } from '../flags.ts';
import { print, printJson } from '../output/terminal.ts';
import { runRunbookTests } from '../runbook-tests.ts';

function pairs(flag: string, texts: readonly string[]): [string, string][] {
  return texts.map((text) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (!name) throw new InputError(`${flag} takes NAME=VALUE, not ${JSON.stringify(text)}`);
    return [name, value];
  });
}

function questionFlags(command: Command): () => Question & { action: ActionName | undefined } {
  const action = optionalFlag(command, '--action <name>', 'the action to explain', (text) => {
    if (Object.hasOwn(ACTIONS, text)) return text as ActionName;
    throw new InputError(`there is no action ${text}${didYouMean(text, Object.keys(ACTIONS))}`);
  });
  const host = optionalFlag(command, '--host <instance>', "the alert's instance label", String);
  const labels = listFlag(command, '--label <name=value>', 'another label of the alert');
  const parameters = listFlag(command, '--parameter <name=value>', 'a parameter of the action');
  const confidence = valueFlag(
    command,
    '--confidence <ratio>',
    "the finding's",
    (text) => {
      if (Number(text) >= 0 && Number(text) <= 1) return Number(text);
      throw new InputError(`${text} is not a number from 0 to 1`);
    },
    '0.9',
  );
  const pid = optionalFlag(command, '--pid <pid>', 'a process to try it on', (text) =>
    parseInteger(text, 1, 2 ** 22),
  );
  const unit = optionalFlag(command, '--unit <name>', 'a unit to try it on', String);
  return () => ({
    action: action(),
    labels: Object.fromEntries(
      pairs('--label', [...[host() ?? []].flat().map((one) => `instance=${one}`), ...labels()]),
    ),
    parameters: Object.fromEntries(
      pairs('--parameter', parameters()).map(([name, value]) => [
        name,
        /^-?[\d.]+$/.test(value) ? Number(value) : value,
      ]),
    ),
    confidence: confidence(),
    pid: pid(),
    unit: unit(),
  });
}

export function configure(command: Command): void {
  const configFile = optionalFlag(
    command,
    '--config.file <file>',
    "the responder's settings, with the runbooks that they name",
    String,
  );
  const webConfigFile = optionalFlag(
    command,
    '--web.config.file <file>',
    'a TLS and basic auth file',
    String,
  );
  const actuatorFile = optionalFlag(
    command,
    '--actuator.config.file <file>',
    "an actuator's settings",
    String,
  );
  const tests = listFlag(command, '--test <path>', 'a file or directory of cases to run');
  const schema = switchFlag(command, '--schema', "print the runbooks' JSON Schema, for editors");
  const explaining = switchFlag(
    command,
    '--explain',
    'say what the policy would do with --action, or with each action',
  );
  const question = questionFlags(command);
  command
    .argument(
      '[paths...]',
      'settings, runbooks, signatures, emitters or cases; each file is known by its keys',
    )
    .action(async (given: string[]) => {
      if (schema()) return printJson(runbookJsonSchema());
      const empty = given.find((path) => yamlFiles(path).length === 0);
      if (empty !== undefined) throw new InputError(`${empty}: holds no .yaml or .yml file`);
      const kinds = given.map(kindOf);
      const named = (kind: FileKind, flagged: string | string[] = []) =>
        [flagged, given.filter((_, index) => kinds[index] === kind)].flat();
      const [webs, actuators, responders, cases] = [
        named('web', webConfigFile()),
        named('actuator', actuatorFile()),
        named('responder', configFile()),
        named('cases', tests()),
      ];
      for (const file of webs) readWebConfig(file);
      const ofActuators = actuators.map((file) => loadActuatorSettings(file));
      const [settings = loadSettings(undefined), ...more] = responders.map((file) =>
        loadSettings(file),
      );
      for (const { runbookPaths } of more) loadLibrary(runbookPaths, { isStrict: true });
      const [ofActuator] = ofActuators;
      const policies = [settings, ...more].map(({ policy }) => policy);
      for (const warning of [...policies, ...ofActuators].flatMap(({ warnings }) => warnings))
        console.error(plain(`warning: ${warning}`));
      if (explaining()) {
        const { action, ...asked } = question();
        const all = (Object.keys(ACTIONS) as ActionName[]).map((one) => [
          one,
          verdictOn(one, asked, settings.policy),
        ]);
        return print(
          ...(action ? await explain(action, asked, settings.policy, ofActuator) : table(all)),
        );
      }
      settings.runbookPaths.push(...named('library'));
      const { runbooks, signals, signatures } = loadLibrary(settings.runbookPaths, {
        isStrict: true,
      });
      const failed = failedExamples(
        signatures,
        signatures.filter(({ isOwn }) => isOwn),
      );
      if (failed.length > 0) throw new InputError(failed.join('\n'));
      print(...[...responders, ...webs, ...actuators].map((file) => `OK: ${file}`));
      print(
        `OK: ${signatures.length} signatures, ${signals.size} signals and ${runbooks.size} runbooks (${[...runbooks.keys()].join(', ')})`,
      );
      if (cases.length === 0) return;
      const results = await runRunbookTests(
        cases.flatMap((path) => yamlFiles(path)),
        settings,
        print,
      );
      const failures = results.flatMap(({ name, where, failure }) =>
        failure ? [`${where}: ${name}: ${failure}`] : [],
      );
      print(`${results.length - failures.length} of ${results.length} cases passed`);
      if (failures.length > 0) throw new InputError(failures.join('\n'));
    });
}
