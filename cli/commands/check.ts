import type { Command } from 'commander';
import { InputError } from '../../config/input-error.ts';
import { loadLibrary, yamlFiles } from '../../responder/runbooks/load.ts';
import { loadSettings } from '../../responder/settings.ts';
import { readWebConfig } from '../../serving/web-config.ts';
import { optionalFlag } from '../flags.ts';
import { print } from '../output/terminal.ts';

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
  command
    .argument('[paths...]', 'runbook files or directories, checked together with the shipped ones')
    .action((paths: string[]) => {
      const empty = paths.find((path) => yamlFiles(path).length === 0);
      if (empty !== undefined) throw new InputError(`${empty}: holds no .yaml or .yml file`);
      const web = webConfigFile();
      if (web !== undefined) readWebConfig(web);
      const { runbooks, signals } = loadLibrary([
        ...loadSettings(configFile()).runbookPaths,
        ...paths,
      ]);
      print(...[configFile(), web].flatMap((file) => (file === undefined ? [] : [`OK: ${file}`])));
      print(
        `OK: ${signals.size} signals and ${runbooks.size} runbooks (${[...runbooks.keys()].join(', ')})`,
      );
    });
}
