import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';

const here = (name) => new URL(name, import.meta.url).pathname;
const scenario = (name) => readFileSync(here(`scenarios/${name}.txt`), 'utf8');

/** Eight stand-in GPUs, with their library, scenario and kernel log in `directory`. */
export function standInGpus(directory, { oldDriver = false, installed = true } = {}) {
  const [library, file, kernelLog] = ['libnvidia-ml.so.1', 'scenario', 'kmsg'].map(
    (name) => `${directory}/${name}`,
  );
  const flags = [
    '-O1',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-shared',
    '-fPIC',
    ...(oldDriver ? ['-DOLD_DRIVER'] : []),
  ];
  const install = () => {
    execFileSync('cc', [...flags, here('nvml-stand-in.c'), '-o', `${library}.part`]);
    execFileSync('mv', [`${library}.part`, library]);
  };
  if (installed) install();
  writeFileSync(file, scenario('eight-gpus'));
  writeFileSync(kernelLog, '');
  let sequence = 0;
  return {
    library,
    kernelLog,
    install,
    env: { NVML_SCENARIO: file, LD_LIBRARY_PATH: directory },
    play: (name) => appendFileSync(file, scenario(name)),
    set: (...lines) => appendFileSync(file, `${lines.join('\n')}\n`),
    log: (text) => appendFileSync(kernelLog, `4,${++sequence},1000,-;${text}\n`),
  };
}
