import type { Command } from 'commander';
import { loadActuatorSettings } from '../../actuator/settings.ts';
import { InputError } from '../../config/input-error.ts';
import { runbookJsonSchema } from '../../contracts/runbook.ts';
import { loadLibrary, yamlFiles } from '../../responder/runbooks/load.ts';
import { loadSettings } from '../../responder/settings.ts';
import { readWebConfig } from '../../serving/web-config.ts';
import { listFlag, optionalFlag, switchFlag } from '../flags.ts';
import { print, printJson } from '../output/terminal.ts';
import { runRunbookTests } from '../runbook-tests.ts';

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
  command
    .argument('[paths...]', 'runbook files or directories, checked together with the shipped ones')
    .action(async (paths: string[]) => {
      if (schema()) return printJson(runbookJsonSchema());
      const empty = paths.find((path) => yamlFiles(path).length === 0);
      if (empty !== undefined) throw new InputError(`${empty}: holds no .yaml or .yml file`);
      const web = webConfigFile();
      if (web !== undefined) readWebConfig(web);
      const actuator = actuatorFile();
      if (actuator !== undefined) loadActuatorSettings(actuator);
      const settings = loadSettings(configFile());
      settings.runbookPaths.push(...paths);
      const { runbooks, signals, signatures } = loadLibrary(settings.runbookPaths);
      print(
        ...[configFile(), web, actuator].flatMap((file) =>
          file === undefined ? [] : [`OK: ${file}`],
        ),
      );
      print(
        `OK: ${signatures.length} signatures, ${signals.size} signals and ${runbooks.size} runbooks (${[...runbooks.keys()].join(', ')})`,
      );
      if (tests().length === 0) return;
      const results = await runRunbookTests(
        tests().flatMap((path) => yamlFiles(path)),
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
