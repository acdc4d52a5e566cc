import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { clearRasCounter } from '../../../dist/actuator/actions/ras.js';
import { preflight } from '../../../dist/actuator/guards/preflight.js';
import { GenericFamily } from '../../../dist/exporter/sources/netlink/family.js';
import { createRingReader } from '../../../dist/exporter/sources/ras/cper-rings.js';
import { drmRasSpec } from '../../../dist/exporter/sources/ras/drm-ras.js';
import { finish, INQUEST, insmod, shell, startExporter } from './support.js';

const [module] = process.argv.slice(2);
const PARAMETERS = '/sys/module/ras_stand_in/parameters';
const WITHOUT = ['setpriv', '--bounding-set=-net_admin'];
const only = [
  '--collector.disable-defaults',
  '--collector.drm_ras',
  '--collector.process_groups.source=procfs',
  '--recorder.snapshot-interval=1h',
];
const cli = (args, wrapper = []) => {
  const [command, ...rest] = [...wrapper, ...INQUEST, ...args];
  const { status, stdout, stderr } = spawnSync(command, rest, { encoding: 'utf8' });
  return { status, stdout, stderr };
};
const setErrors = (count) => shell(`echo ${count} > ${PARAMETERS}/errors`);

const [exporter, unprivileged] = await Promise.all([
  startExporter([...only, '--storage.path=/run/spool']),
  startExporter([...only, '--recorder.disable'], WITHOUT),
]);
const result = { before: await exporter.metrics() };

insmod(module);
result.loaded = await exporter.metrics();
result.unprivileged = await unprivileged.metrics();
setErrors(2 ** 32 - 1);
await sleep(1000);
result.events = (await exporter.evidence('records')).records;
result.full = await exporter.metrics();
setErrors(3);
result.wrapped = await exporter.metrics();
result.clears = Number(shell(`cat ${PARAMETERS}/clears`));

result.nodes = cli(['ras', 'nodes', '--json']);
result.counters = cli(['ras', 'counters']);
result.byName = cli(['ras', 'counters', 'uncorrectable-errors', 'core-compute', '--json']);
result.byId = cli(['ras', 'counters', '2', '0', '--json']);
result.refused = cli(['ras', 'nodes'], WITHOUT);
cli([
  'netlink',
  '--spec',
  new URL('../../../exporter/sources/ras/drm-ras.yaml', import.meta.url).pathname,
  '--do',
  'clear-error-counter',
  '--json',
  '{"node-id": 2, "error-id": 0}',
]);
result.cleared = await exporter.metrics();

shell('/run/busybox rmmod ras_stand_in');
insmod(module, 'first_id=40');
result.reloaded = await exporter.metrics();
setErrors(9);
await sleep(1000);
result.laterEvents = (await exporter.evidence('records')).records;

const [{ device, node, error }] = JSON.parse(result.byName.stdout);
const step = { action: 'clear_ras_counter', target: { device }, parameters: { node, error } };
const context = {
  settings: { allow: [{ actions: [step.action], device: [device] }], protect: [] },
  openRas: async () => GenericFamily.open(await drmRasSpec()),
};
const { changes, state } = await preflight(step, context);
result.action = {
  changes,
  clearsInDryRun: Number(shell(`cat ${PARAMETERS}/clears`)),
  output: await clearRasCounter.apply(state, context),
};
result.action.after = Number(shell(`cat ${PARAMETERS}/errors`));
shell('mountpoint -q /sys/kernel/debug || mount -t debugfs debugfs /sys/kernel/debug');
const { status, stdout } = cli(['cper', '/sys/kernel/debug/dri/1/amdgpu_ring_cper']);
result.ring = {
  exporter: (await createRingReader('/sys', undefined)()).get('1')?.corrected,
  command: [status, stdout.match(/^corrected record/gm)?.length],
};
finish(result);
