// What each thing that we attach to the kernel costs a workload that does nothing but switch.
import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { HARDWARE, openPerfGroup, SOFTWARE } from '../../dist/exporter/collectors/kernel/perf.js';
import { loadBpf } from '../../dist/native/bpf.js';
import { median } from './measure.js';

const PAIRS = 25;
const cpus = Array.from({ length: availableParallelism() }, (_, cpu) => cpu);

const PROBES = {
  'nothing (the noise)': () => ({ close() {} }),
  ...Object.fromEntries(
    ['runqueue', 'tasks', 'events', 'block', 'retransmits', 'drops'].map((name) => [
      `eBPF ${name}`,
      () => loadBpf(name),
    ]),
  ),
  'perf software counters': () => openPerfGroup(SOFTWARE, cpus),
  'perf hardware counters': () => openPerfGroup(HARDWARE, cpus),
};

export async function measureProbes(directory, report) {
  const program = `${directory}/switches`;
  execFileSync('cc', ['-O2', '-o', program, new URL('switches.c', import.meta.url).pathname]);
  // Other work only ever adds time, so the faster of two runs is the truer.
  const switchNs = () => Math.min(...[0, 1].map(() => Number(execFileSync(program))));
  report(
    'One context switch, with nothing attached',
    `${median([0, 1, 2].map(switchNs)).toFixed(0)} ns`,
  );
  for (const [name, attach] of Object.entries(PROBES)) {
    const ratios = [];
    for (let pair = 0; pair < PAIRS; pair++) {
      const without = switchNs();
      const attached = await Promise.resolve(attach()).catch(() => undefined);
      if (!attached) break;
      ratios.push(switchNs() / without);
      attached.close();
      await sleep(20);
    }
    report(
      `  with ${name}`,
      ratios.length === 0
        ? 'not available here'
        : `${((median(ratios) - 1) * 100).toFixed(1)}% more`,
    );
  }
}
