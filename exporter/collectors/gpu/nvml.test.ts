import { readFileSync, symlinkSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { standInGpus } from '../../../test/gpu/stand-in.js';
import { testExporter } from '../../../test/support/exporter.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';

const GIB = 2 ** 30;

async function gpuHost({
  flags,
  before,
  procfs,
  sysfs,
  rootfs,
  spool = scratch(),
  ...options
} = {}) {
  const gpus = standInGpus(scratch(), options);
  before?.(gpus);
  vi.stubEnv('NVML_SCENARIO', gpus.env.NVML_SCENARIO);
  const exporter = await testExporter(
    { nvml: { library: gpus.library, ...flags }, loadavg: {} },
    {
      kernelLogPath: gpus.kernelLog,
      recorder: { directory: spool, maxBytes: 2 ** 20, snapshotMs: 3_600_000 },
      paths: { ...(procfs && { procfs }), ...(rootfs && { rootfs }), sysfs: sysfs ?? scratch() },
    },
  );
  const until = (holds) =>
    eventually(() => exporter.scrape().then((metrics) => holds(metrics) && metrics));
  const helpers = () =>
    readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8')
      .split(' ')
      .filter((pid) => pid && readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(gpus.library));
  return {
    ...exporter,
    gpus,
    until,
    helpers,
    healthy: () => until((metrics) => metrics.value('inquest_gpu_up') === 8),
  };
}

const of = (metrics, gpu) => (name, labels) =>
  metrics.value(`inquest_gpu_${name}`, { gpu, ...labels });

test('eight GPUs, in base units, with what is unsupported or "not available" absent', async () => {
  const host = await gpuHost({
    before: (gpus) =>
      gpus.set(
        '7 PcieReplayCounter 0xffffffff',
        '7 CurrentClocksThrottleReasons 0x44',
        '7 Field82 error 3',
      ),
  });
  const metrics = await host.healthy();
  expect(metrics.all('inquest_gpu_info')[1].labels).toEqual({
    gpu: '1',
    uuid: 'GPU-00000001',
    pci: '0000:1b:00.0',
    model: 'Stand-in H100',
    driver_version: '550.54.15',
  });
  const [first, last] = [of(metrics, 0), of(metrics, 7)];
  const expected = [
    ['utilization_ratio', { engine: 'gpu' }, 0.87],
    ['memory_bytes', { kind: 'used' }, 10 * GIB],
    ['memory_bytes', { kind: 'free' }, 69.5 * GIB],
    ['temperature_celsius', { sensor: 'memory' }, 68],
    ['temperature_limit_celsius', { limit: 'slowdown' }, 89],
    ['power_watts', {}, 412.5],
    ['energy_joules_total', {}, 9_000_000.5],
    ['clock_hertz', { clock: 'memory' }, 2.619e9],
    ['ecc_errors_total', { severity: 'correctable' }, 3],
    ['ecc_lifetime_errors_total', { severity: 'uncorrectable' }, 1],
    ['remapped_rows', { severity: 'correctable' }, 2],
    ['retired_pages', {}, undefined],
    ['pcie_lanes', {}, 16],
    ['pcie_replays_total', {}, 4],
    ['nvlinks', { state: 'up' }, 18],
    ['nvlink_errors_total', { kind: 'replay' }, 6],
    ['nvlink_bytes_total', { direction: 'transmit' }, 5e9 * 1024],
    ['recovery_action', {}, 0],
  ];
  expect(expected.map(([name, labels]) => [name, labels, first(name, labels)])).toEqual(expected);
  expect([last('pcie_replays_total'), last('temperature_celsius', { sensor: 'memory' })]).toEqual([
    undefined,
    undefined,
  ]);
  expect(
    metrics
      .all('inquest_gpu_clock_held')
      .filter(({ value }) => value)
      .map(({ labels }) => labels.reason),
  ).toEqual(['power_cap', 'hardware_thermal']);
  expect(metrics.text).not.toContain('DCGM');
});

test("dcgm-exporter's names, units and labels", async () => {
  const metrics = await (await gpuHost({ flags: { 'dcgm-names': true } })).healthy();
  const labels = {
    gpu: 2,
    UUID: 'GPU-00000002',
    pci_bus_id: '00000000:1C:00.0',
    device: 'nvidia2',
    modelName: 'Stand-in H100',
  };
  expect(
    ['GPU_UTIL', 'FB_USED', 'POWER_USAGE', 'SM_CLOCK', 'XID_ERRORS'].map((name) =>
      metrics.value(`DCGM_FI_DEV_${name}`, labels),
    ),
  ).toEqual([87, 10_240, 412.5, 1980, 0]);
});

test('memory by process, container and pod, with more processes than there was room for', async () => {
  const pod = '1b2c3d4e-0000-1111-2222-333344445555';
  const pids = Array.from({ length: 100 }, (_, i) => 1000 + i);
  const files = pids.flatMap((pid) => [
    [`${pid}/stat`, `${pid} (train) S${' 0'.repeat(40)}`],
    [`${pid}/cgroup`, `0::/kubepods/pod${pod}/${'c'.repeat(64)}\n`],
  ]);
  const host = await gpuHost({ procfs: scratch(Object.fromEntries(files)) });
  await host.healthy();
  host.gpus.set(
    `4 Processes ${pids.map((pid) => `${pid} 10`).join(' ')} 9 5`,
    '4 Graphics 1000 10',
  );
  expect(
    (await host.scrape())
      .all('inquest_gpu_process_memory_bytes')
      .map(({ labels, value }) => [
        labels.gpu,
        labels.group,
        labels.container_id,
        labels.pod_uid,
        value,
      ]),
  ).toEqual([
    ['4', 'train', 'cccccccccccc', pod, 1000],
    ['4', 'other', '', '', 5],
  ]);
  expect((await host.evidence('gpus')).gpus[4].processes[0]).toEqual({
    pid: 1000,
    group: 'train',
    memory_bytes: 10,
  });
});

test('MIG instances', async () => {
  const gpu = of(await (await gpuHost({ before: (gpus) => gpus.play('mig') })).healthy(), 1);
  expect([
    gpu('mig_enabled'),
    gpu('utilization_ratio', { engine: 'gpu' }),
    gpu('remapped_rows'),
  ]).toEqual([1, undefined, undefined]);
  expect(
    gpu('mig_memory_bytes', {
      mig_uuid: 'MIG-1-2',
      gpu_instance: 8,
      profile: '1g.10gb',
      kind: 'used',
    }),
  ).toBe(GIB);
});

test('an old driver gives what its symbols allow', async () => {
  const host = await gpuHost({
    oldDriver: true,
    before: (gpus) => gpus.set(`0 Processes 1 7 ${process.pid} 9`, '0 Xid 31 1'),
  });
  const gpu = of(await host.until((metrics) => metrics.value('inquest_gpu_xid_errors_total')), 0);
  expect([
    gpu('up', { pci: '0000:1a:00.0' }),
    gpu('memory_bytes', { kind: 'used' }),
    gpu('process_memory_bytes'),
  ]).toEqual([1, 10.5 * GIB, 16]);
  expect([
    gpu('memory_bytes', { kind: 'reserved' }),
    gpu('energy_joules_total'),
    gpu('recovery_action'),
  ]).toEqual([undefined, undefined, undefined]);
});

test('a lost GPU is down, with no stale values, while the others go on; even when NVML stops listing it', async () => {
  const host = await gpuHost({ flags: { 'restart-after': '1s' } });
  await host.healthy();
  host.gpus.play('lost-gpu');
  const metrics = await host.until((one) => one.value('inquest_gpu_xid_errors_total'));
  const gpu = of(metrics, 5);
  expect([
    metrics.value('inquest_gpu_up'),
    gpu('down_info', { reason: 'gpu_is_lost' }),
    gpu('power_watts'),
  ]).toEqual([7, 1, undefined]);
  expect(gpu('xid_errors_total', { xid: 79, advice: 'reboot_host' })).toBe(1);
  host.gpus.set('* Count 5');
  const after = await host.until((one) => one.value('inquest_gpu_up') === 5);
  expect(of(after, 5)('down_info', { uuid: 'GPU-00000005', reason: 'missing' })).toBe(1);
});

test('a GPU that hangs costs only its own series, and helpers do not pile up', async () => {
  const host = await gpuHost({ flags: { timeout: '500ms', 'restart-after': '2s' } });
  await host.healthy();
  host.gpus.play('hang');
  const metrics = await host.until((one) => of(one, 2)('down_info', { reason: 'timeout' }));
  expect([
    metrics.value('inquest_gpu_up'),
    metrics.all('inquest_gpu_power_watts').length,
    metrics.all('node_load1').length,
  ]).toEqual([7, 7, 1]);
  host.gpus.set('2 Temperature 60');
  await host.until((one) => {
    expect(host.helpers().length).toBeLessThan(2);
    return one.value('inquest_gpu_up') === 8;
  });
  expect((await host.scrape()).value('inquest_nvml_helper_starts_total')).toBe(2);
  await host.close();
  await expect.poll(host.helpers).toEqual([]);
});

test('NVML that never starts keeps one helper, and the other collectors answer', async () => {
  const host = await gpuHost({
    flags: { timeout: '200ms' },
    before: (gpus) => gpus.play('hang-at-start'),
  });
  for (let scrape = 0; scrape < 20; scrape++)
    expect(
      (await host.scrape()).all('node_scrape_collector_success').map(({ value }) => value),
    ).toEqual([0, 1]);
  expect(host.helpers()).toHaveLength(1);
});

test('a crash shows every GPU as down, and is recovered from', async () => {
  const host = await gpuHost();
  await host.healthy();
  host.gpus.play('crash');
  expect((await host.scrape()).value('inquest_gpu_down_info', { reason: 'nvml_unavailable' })).toBe(
    8,
  );
  host.gpus.set('* PowerUsage 1000');
  expect((await host.healthy()).value('inquest_gpu_power_watts')).toBe(8);
});

test('with no library no helper starts; a library, and then a driver, that come later are picked up', async () => {
  const host = await gpuHost({ installed: false, before: (gpus) => gpus.set('* Init error 9') });
  const before = await host.scrape();
  expect([
    before.value('inquest_collector_failure_info', { collector: 'nvml', reason: 'no_data' }),
    before.value('inquest_nvml_helper_starts_total'),
  ]).toEqual([1, undefined]);
  host.gpus.install();
  await eventually(
    async () =>
      (await host.evidence('status')).collectors[0].detail ===
      'NVML did not start: driver_not_loaded',
  );
  host.gpus.set('* Init');
  await host.healthy();
});

test('every Xid of a burst is counted, and one that both sources report counts and is recorded once', async () => {
  const host = await gpuHost();
  await host.healthy();
  host.gpus.play('xid-burst');
  await host.until((metrics) => of(metrics, 3)('xid_errors_total') === 501);
  for (let i = 0; i < 500; i++)
    host.gpus.log('NVRM: Xid (PCI:0000:1d:00): 13, pid=77, name=train, Graphics Exception');
  host.gpus.log(
    "NVRM: Xid (PCI:0000:1d:00): 48, pid='<unknown>', name=<unknown>, An uncorrectable double bit error",
  );
  host.gpus.log('NVRM: Xid (0000:1a:00): 31, Ch 00000003');
  host.gpus.set('0 Xid 31 2');
  const metrics = await host.until((one) => of(one, 0)('xid_errors_total') === 2);
  expect(
    metrics
      .all('inquest_gpu_xid_errors_total')
      .map(({ labels, value }) => [labels.gpu, labels.xid, labels.advice, value]),
  ).toEqual([
    ['3', '13', 'restart_application', 500],
    ['3', '48', 'drain_and_reset', 1],
    ['0', '31', 'restart_application', 2],
  ]);
  expect(metrics.all('inquest_gpu_xid_last_timestamp_seconds', { xid: 13 })[0].labels.group).toBe(
    'train',
  );
  const { records } = await host.evidence('records?kind=xid&limit=5000');
  expect(records.filter(({ details }) => details.xid === 48)).toMatchObject([
    { details: { pci: '0000:1d:00.0', advice_text: 'drain the GPU and reset it' } },
  ]);
});

test("without NVML, Xids still come from the kernel's log", async () => {
  const host = await gpuHost({ installed: false });
  host.gpus.log('NVRM: Xid (PCI:0000:05:00): 79, GPU has fallen off the bus.');
  expect(
    (await host.scrape()).value('inquest_gpu_xid_errors_total', { pci: '0000:05:00.0', xid: 79 }),
  ).toBe(1);
});

const onBus = (...addresses) =>
  Object.fromEntries(
    addresses.flatMap((bus) => [
      [`bus/pci/devices/0000:${bus}:00.0/vendor`, '0x10de\n'],
      [`bus/pci/devices/0000:${bus}:00.0/class`, '0x030200\n'],
    ]),
  );
const downOf = (metrics) =>
  metrics.all('inquest_gpu_down_info').map(({ labels }) => [labels.pci, labels.reason]);

test('a GPU on the bus that NVML lacks is down from the start, unless a guest has it', async () => {
  const sysfs = scratch({ ...onBus('1a', '3b', '4c'), 'bus/pci/drivers/vfio-pci/x': '' });
  symlinkSync('../../drivers/vfio-pci', `${sysfs}/bus/pci/devices/0000:4c:00.0/driver`);
  const host = await gpuHost({ sysfs, before: (gpus) => gpus.set('* Init error 18') });
  const metrics = await host.until((one) =>
    one.value('inquest_nvml_failure_info', { reason: 'lib_rm_version_mismatch' }),
  );
  expect(downOf(metrics)).toEqual(
    ['1a', '3b'].map((bus) => [`0000:${bus}:00.0`, 'nvml_unavailable']),
  );
  host.gpus.set('* Init');
  expect(downOf(await host.healthy())).toEqual([['0000:3b:00.0', 'missing']]);
});

test("a GPU that went while the exporter was down is missed, and a lost one keeps dcgm-exporter's Xid", async () => {
  const spool = scratch();
  const first = await gpuHost({ spool });
  await first.healthy();
  await first.close();
  const host = await gpuHost({
    spool,
    flags: { 'dcgm-names': true },
    before: (gpus) => gpus.set('* Count 7'),
  });
  await host.until((one) => one.value('inquest_gpu_up') === 7);
  host.gpus.log('NVRM: Xid (PCI:0000:21:00): 79, GPU has fallen off the bus.');
  host.gpus.log(
    'NVRM: Xid (PCI:0000:21:00): 154, GPU recovery action changed from 0x0 (None) to 0x2 (Node Reboot Required)',
  );
  const metrics = await host.scrape();
  expect(of(metrics, 7)('down_info', { uuid: 'GPU-00000007', reason: 'missing' })).toBe(1);
  expect(
    metrics.value('DCGM_FI_DEV_XID_ERRORS', {
      gpu: 7,
      err_code: 79,
      err_msg: 'the GPU has fallen off the bus',
    }),
  ).toBe(79);
});

test("the log's word on an Xid replaces NVML's, a recovery action ends with the next, and SXids are counted", async () => {
  const host = await gpuHost({ before: (gpus) => gpus.set('0 Xid 145 1') });
  await host.until((one) => one.value('inquest_gpu_xid_errors_total', { advice: 'watch_nvlink' }));
  const changed = (from, to) =>
    `NVRM: Xid (PCI:0000:1b:00): 154, GPU recovery action changed from 0x${from} () to 0x${to} ()`;
  for (const line of [
    'NVRM: Xid (PCI:0000:1a:00): 145, RLW_CTRL Nonfatal XC0 i0 Link 00',
    changed(0, 1),
    changed(1, 0),
    'nvidia-nvswitch1: SXid (PCI:0000:06:00.0): 20034, Fatal, Link 48 LTSSM Fault Up',
  ])
    host.gpus.log(line);
  const metrics = await host.scrape();
  expect(
    metrics.all('inquest_gpu_xid_last_timestamp_seconds').map(({ labels }) => labels.advice),
  ).toEqual(['none', 'none']);
  expect(metrics.value('inquest_gpu_xid_errors_total', { xid: 145 })).toBe(1);
  expect(
    metrics.value('inquest_nvswitch_sxid_errors_total', { nvswitch: 1, severity: 'fatal' }),
  ).toBe(1);
});

test('memory and Xids go to the Slurm job, the pod or the unit, and to its MIG instance', async () => {
  const cgroups = {
    11: '4:memory:/slurm/uid_7001/job_481/step_0/task_0',
    12: '0::/system.slice/slurmstepd.scope/s5K1KKYAYG5D00/step_0/user/task_0',
    13: `0::/kubepods/pod1b2c3d4e-0000-1111-2222-333344445555/${'c'.repeat(64)}`,
    14: '0::/system.slice/serve.service',
  };
  const files = Object.entries(cgroups).flatMap(([pid, line]) => [
    [`${pid}/stat`, `${pid} (train) S${' 0'.repeat(40)}`],
    [`${pid}/cgroup`, `${line}\n`],
    [`${pid}/status`, `Uid:\t70${pid}\n`],
    [`${pid}/environ`, 'SLURM_JOB_ID=482\0SLURM_JOB_USER=ben\0'],
  ]);
  const host = await gpuHost({
    procfs: scratch(Object.fromEntries(files)),
    rootfs: scratch({
      'etc/passwd': 'ann:x:7011:1::/:\n',
      [`var/log/containers/tune-0_ml_main-${'c'.repeat(64)}.log`]: '',
    }),
    before: (gpus) => (
      gpus.play('mig'),
      gpus.set('1 Processes 11 4 12 3', '2 Processes 13 2 14 1')
    ),
  });
  const held = (await host.healthy()).all('inquest_gpu_process_memory_bytes');
  expect(
    held.map(({ labels }) => [labels.gpu_job, labels.user, labels.gpu_instance].join()),
  ).toEqual(['slurm/481,ann,7', 'slurm/482,ben,8', 'pod/ml/tune-0,,', 'unit/serve.service,,']);
  host.gpus.log('NVRM: Xid (PCI:0000:1b:00 GPU-I:08 GPU-CI:00): 31, Ch 00000008');
  host.gpus.log('NVRM: Xid (PCI:0000:1c:00): 13, pid=13, name=train, Graphics Exception');
  const xids = (await host.scrape()).all('inquest_gpu_xid_last_timestamp_seconds');
  expect(xids.map(({ labels }) => labels.gpu_job)).toEqual(['slurm/482', 'pod/ml/tune-0']);
});

test("NVLink 5's 36 links, and their recoveries", async () => {
  const links = `0 NvLinkState ${'1 '.repeat(35)}0`;
  const host = await gpuHost({
    before: (gpus) => gpus.set(links, '0 Field59 error 3', '0 Field213 2', '0 Field214 1'),
  });
  const gpu = of(await host.healthy(), 0);
  const errors = ['recovery', 'failed_recovery'].map((kind) =>
    gpu('nvlink_errors_total', { kind }),
  );
  expect([gpu('nvlinks', { state: 'up' }), gpu('nvlinks', { state: 'down' }), ...errors]).toEqual([
    35, 1, 72, 36,
  ]);
});
