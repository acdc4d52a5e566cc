import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { findTool } from '../../cli/stack/tools.ts';
import { COLLECTORS } from '../../exporter/collectors/index.ts';
import { signalUses } from '../../responder/diagnosis/causes/review.ts';
import { loadLibrary } from '../../responder/diagnosis/causes/load.ts';
import { metricsIn } from '../../common/series/syntax.ts';
import { startServer } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const promtool = (await findTool('promtool')).command;

test.each(readdirSync('rules/alerts'))(
  '%s passes promtool, and each of its alerts is tested',
  (file) => {
    expect(
      execFileSync(promtool, ['test', 'rules', `rules/tests/${file}`], { encoding: 'utf8' }),
    ).toContain('SUCCESS');
    const tests = readFileSync(`rules/tests/${file}`, 'utf8');
    for (const [, alert] of readFileSync(`rules/alerts/${file}`, 'utf8').matchAll(
      /- alert: (\w+)/g,
    ))
      expect(tests).toContain(`alertname: ${alert}\n`);
  },
);

test("each cause has a rule in the manual, which names its runbook and reads a symptom's metric", () => {
  const rules = readdirSync('rules/alerts')
    .flatMap((file) => parse(readFileSync(`rules/alerts/${file}`, 'utf8')).groups)
    .flatMap((group) => group.rules)
    .filter(({ labels }) => labels.runbook);
  const rows = readFileSync('docs/reference/alerts.md', 'utf8').matchAll(
    /^\| `(\w+)` +\|(.*?)\|/gm,
  );
  const causesOf = new Map([...rows].map(([, alert, causes]) => [alert, causes.match(/\w+/g)]));
  expect([...causesOf.keys()].sort()).toEqual(rules.map(({ alert }) => alert).sort());

  const { runbooks, signals } = loadLibrary();
  const uncovered = [...runbooks].flatMap(([runbook, { hypotheses }]) =>
    hypotheses.flatMap(({ cause, symptoms }) => {
      const metrics = symptoms.flatMap(({ signal }) => metricsIn(signals.get(signal).query));
      const covers = ({ alert, labels, expr }) =>
        labels.runbook === runbook &&
        causesOf.get(alert).includes(cause) &&
        metricsIn(expr).some((metric) => metrics.includes(metric));
      return rules.some(covers) ? [] : [`${cause} of ${runbook}`];
    }),
  );
  expect(uncovered).toEqual([]);
});

test.each(['exporter', 'responder'])(
  "the %s's own names pass promtool check metrics",
  async (name) => {
    const { url } = await startServer(name, [], { cwd: scratch() });
    const input = await (await fetch(`${url}/metrics`)).text();
    expect(input).toContain(`inquest_${name}_build_info`);
    // node_exporter's names break these conventions too, and we keep them.
    const complaints = spawnSync(promtool, ['check', 'metrics'], {
      input,
      encoding: 'utf8',
    }).stderr.split('\n');
    expect(complaints.filter((line) => line && !line.startsWith('node_'))).toEqual([]);
  },
);

/** Why a series of a GPU or a fabric has no rule and no cause. */
const NOT_OF_HEALTH = [
  [/_info$|_max_|_limit_|mig_|helper_starts/, 'it describes the device, or the exporter'],
  [
    /utilization|energy|power_watts|temperature|process_memory|_(?:bytes|packets)_|port_(?:data|packets)|transmit_wait/,
    'it is of use, which a diagnosis of a job reads',
  ],
  [/xid_errors_total/, 'its first step shows no increase, so its timestamp is alerted on'],
  [
    /ecc_lifetime|retired_pages|remapped_rows$/,
    'it is history: what is new is in the ECC counts, and in what is pending or has failed',
  ],
  [/ras_(?:node|block)_up/, 'a counter that cannot be read during a reset is no fault'],
  [/physical_state/, "the port's state follows from it"],
  [
    /constraint|discards|switch_relay|vl15|remote_physical/,
    "it tells of the fabric's settings, congestion or another hop, and not of this port",
  ],
  [
    /local_link_integrity|buffer_overrun/,
    'it ends in a link that is retrained, which is alerted on',
  ],
];

test('every health series of a GPU or a fabric has a rule and a cause, or a reason for none', () => {
  const { runbooks, signals } = loadLibrary();
  const alerted = parse(readFileSync('rules/alerts/gpu.yaml', 'utf8'))
    .groups.flatMap(({ rules }) => rules)
    .flatMap(({ expr }) => metricsIn(expr));
  const diagnosed = [...runbooks.values()]
    .flatMap(({ hypotheses }) => hypotheses.flatMap(signalUses))
    .flatMap(({ name }) => metricsIn(signals.get(name).query));
  const names = COLLECTORS.filter(({ name }) => /nvml|amdgpu|drm_ras|infiniband/.test(name))
    .flatMap(({ families }) => families.map(({ name }) => name))
    .filter((name) => !name.startsWith('DCGM'));
  const unused = names.filter((name) => !alerted.includes(name) || !diagnosed.includes(name));
  expect(unused.filter((name) => !NOT_OF_HEALTH.some(([fits]) => fits.test(name)))).toEqual([]);
  expect(names.length - unused.length).toBeGreaterThan(20);
});
