import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../common/config/package-files.ts';
import { metricsIn } from '../../common/series/syntax.ts';
import { dashboards } from '../../scripts/dashboards.js';
import { standInGpus } from '../gpu/stand-in.js';
import { INQUEST, inquest, launch, startDrill } from '../support/cli.ts';
import { requires } from '../support/privilege.ts';
import { promql } from '../support/prometheus.ts';
import { payload, responderClient } from '../support/responder.ts';
import { eventually, scratch, writeTree } from '../support/scratch.ts';
import { FREE_PORTS, isRunning, PARTS, ready, UP } from '../support/stack.ts';

describe('drill, exporter, Prometheus, rule, Alertmanager, responder', () => {
  let stack, responder, gpus;
  beforeAll(async () => {
    const directory = mkdtempSync(`${tmpdir()}/inquest-test-`);
    gpus = standInGpus(directory);
    const up = launch(UP, { env: gpus.env });
    stack = await ready(up).catch(async (error) => Promise.reject((await up.stop(), error)));
    responder = responderClient(stack.urls.responder);
    await sleep(8000);
    return () => up.stop().then(() => rmSync(directory, { recursive: true }));
  });

  const cli = (...args) => inquest(args, { env: { INQUEST_URL: stack.urls.responder } });

  async function diagnosed(alertName, since) {
    const isIt = (run) =>
      run.alert_name === alertName && Date.parse(run.created_at) > since && run.diagnosis;
    const { run_id } = await eventually(
      async () => (await responder.runs()).runs.find(isIt),
      90_000,
    ).catch(async (error) => {
      throw new Error(`no plan for ${alertName} in ${JSON.stringify(await responder.runs())}`, {
        cause: error,
      });
    });
    const run = await responder.when(run_id, (one) => payload(one, 'execution_plan'));
    return { run, best: payload(run, 'root_cause_hypothesis').hypotheses[0] };
  }

  test('everything listens on loopback only', () => {
    const sockets = execFileSync('ss', ['-Hlntup'], { encoding: 'utf8' }).split('\n');
    const ours = sockets.filter((line) =>
      stack.children.some((pid) => line.includes(`pid=${pid},`)),
    );
    expect(ours.map((line) => line.split(/\s+/)[4].split(':')[0])).toEqual(
      PARTS.map(() => '127.0.0.1'),
    );
  });

  test('a CPU hog is named, and when it ends the run ends', async () => {
    const since = Date.now();
    const drill = await startDrill('cpu');
    const { run, best } = await diagnosed('InquestCpuSaturated', since);
    expect(best).toMatchObject({
      cause: 'cpu_hog',
      culprit: { kind: 'process', name: drill.name, pid: drill.pid },
    });
    const [{ query, at, value }] = best.supporting;
    expect(await promql(stack.urls.prometheus, query, at)).toEqual([
      { labels: { workload: drill.name }, value: expect.closeTo(value, 4) },
    ]);

    await drill.stop('SIGINT');
    expect(isRunning(drill.pid)).toBe(false);
    const done = await responder.until(run.run_id, 'completed', 60_000);
    expect(payload(done, 'execution_result').reason).toBe('alerts_resolved');
    expect(payload(done, 'verification_result').verdict).toBe('confirmed');

    const short = run.run_id.slice(-8);
    expect((await cli('runs')).stdout).toMatch(
      new RegExp(`${short}.*completed +${drill.name} uses`),
    );
    expect((await cli('show', short)).stdout).toContain(query);
    expect((await cli('show', short, '--markdown')).stdout).toContain(`# ${drill.name} uses`);
    expect(JSON.parse((await cli('show', run.run_id, '--json')).stdout)).toEqual(done);
    const evidence = (await cli('show', short, '--evidence')).stdout;
    const files = writeTree(scratch(), {
      good: evidence,
      bad: evidence.replace(`"pid":${drill.pid}`, '"pid":1'),
    });
    expect((await inquest(['verify', `${files}/good`])).stdout).toContain('Intact: 9 artifacts');
    expect(await inquest(['verify', `${files}/bad`])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('does not match its hash'),
    });
  });

  test('a server that does not accept is named with its port, and nobody is asked about a dry run that only reads', async () => {
    const since = Date.now();
    const drill = await startDrill('accept-queue');
    const { run, best } = await diagnosed('InquestAcceptQueueFull', since);
    expect(best).toMatchObject({
      cause: 'accept_queue_overflow',
      culprit: { name: drill.name, pid: drill.pid, port: drill.port },
    });
    const done = await responder.until(run.run_id, 'completed');
    expect([
      payload(done, 'execution_result').reason,
      payload(done, 'verification_result').verdict,
    ]).toEqual(['dry_run', 'contradicted']);
    await drill.stop('SIGKILL');
    await eventually(() => !isRunning(drill.pid));
  });

  /** The diagnosis of the first run that a GPU's alert starts. */
  async function gpuDiagnosis(alertName, gpu) {
    const run = await eventually(async () => {
      const runs = await Promise.all(
        (await responder.runs()).runs
          .filter(({ alert_name }) => alert_name === alertName)
          .map(({ run_id }) => responder.run(run_id)),
      );
      return runs.find(
        (one) => one.alerts[0].labels.gpu === String(gpu) && payload(one, 'remediation_proposal'),
      );
    }, 90_000);
    const { verdict, hypotheses } = payload(run, 'root_cause_hypothesis');
    return { verdict, ...hypotheses[0], advice: payload(run, 'remediation_proposal').advice[0] };
  }

  test("a stand-in's Xid leads to the right GPU and advice, and so does every other GPU fault at once", async () => {
    const trainer = await startDrill('memory', '--size=1MiB');
    gpus.play('lost-gpu');
    gpus.set(
      `* Processes ${trainer.pid} 1000`,
      '0 Xid 31 1',
      '1 Xid 119 1',
      '2 TotalEccErrors 3 2 40 3',
      '6 CurrPcieLinkWidth 8',
    );
    gpus.set(
      '3 CurrentClocksThrottleReasons 0x40',
      '3 Temperature 90',
      '4 CurrentClocksThrottleReasons 0x80',
      '4 ClockInfo 400 400 2619 400',
    );
    gpus.set('7 Memory 85899345920 0 85000000000', `7 Processes ${trainer.pid} 85000000000`);
    let errors = 0;
    const rising = setInterval(() => gpus.set(`1 Field38 ${(errors += 5)}`), 1000);
    onTestFinished(() => clearInterval(rising));

    const gpu = (index) => ({
      kind: 'gpu',
      name: `GPU-0000000${index}`,
      device: `0000:${(0x1a + index).toString(16)}:00.0`,
    });
    const naming = expect.stringContaining(trainer.name);
    for (const [alert, index, expected] of [
      [
        'HardwareXid',
        5,
        { cause: 'gpu_fallen_off_bus', advice: expect.stringContaining('reboot the host') },
      ],
      [
        'HardwareXid',
        1,
        {
          cause: 'gpu_hardware_xid',
          advice: expect.stringContaining('reset the GPU'),
          title: naming,
        },
      ],
      [
        'ApplicationXid',
        0,
        {
          cause: 'gpu_application_xid',
          advice: expect.stringContaining('restart the application'),
          title: naming,
        },
      ],
      ['UncorrectableErrors', 2, { cause: 'gpu_uncorrectable_errors', title: naming }],
      [
        'ThermalThrottling',
        3,
        { cause: 'gpu_thermal_throttling', title: expect.stringContaining('90 °C') },
      ],
      ['PowerThrottling', 4, { cause: 'gpu_power_throttling' }],
      [
        'PcieDegraded',
        6,
        { cause: 'gpu_pcie_degraded', title: expect.stringContaining('50% of its lanes') },
      ],
      // The links to a GPU that has gone fail at their other ends too.
      [
        'NvlinkErrors',
        1,
        {
          cause: 'gpu_fallen_off_bus',
          culprit: gpu(5),
          link: { statement: expect.stringContaining('It explains gpu_nvlink_errors') },
        },
      ],
      [
        'MemoryExhausted',
        7,
        {
          cause: 'gpu_memory_exhausted',
          culprit: { ...gpu(7), kind: 'process', name: trainer.name, pid: trainer.pid },
        },
      ],
    ]) {
      expect
        .soft(await gpuDiagnosis(`InquestGpu${alert}`, index), alert)
        .toMatchObject({ verdict: 'identified', culprit: gpu(index), ...expected });
    }
  });

  test('a leak is named, and its plan can be approved', async () => {
    const since = Date.now();
    const drill = await startDrill('memory', '--duration=45s');
    const { run, best } = await diagnosed('InquestProcessMemoryGrowing', since);
    expect(best).toMatchObject({
      cause: 'memory_leak',
      culprit: { name: drill.name, pid: drill.pid },
    });
    const approve = (...flags) => cli('approve', run.run_id, ...flags);
    expect((await approve('--yes')).stderr).toContain('a decision needs a named person');
    expect((await approve('--token-file', stack.tokenFile)).stderr).toContain('add --yes');
    expect((await approve('--yes', '--token-file', stack.tokenFile)).stdout).toContain(
      'Approved as',
    );
  });

  test("every dashboard's queries work, and find something unless the panel says why not", async (context) => {
    requires(context, 'root');
    await startDrill('throttle');
    await sleep(3000);
    const known =
      readFileSync(packagePath('docs/reference/metrics.md'), 'utf8') +
      (await (await fetch(`${stack.urls.responder}/metrics`)).text());
    const all = dashboards();
    expect(all).toHaveLength(5);
    for (const { title, templating, panels } of all) {
      const [, metric] = /^label_values\((\w+), instance\)$/.exec(templating.list[1].query);
      const [{ labels }] = await promql(stack.urls.prometheus, metric);
      for (const { targets = [], description, title: panel } of panels) {
        for (const { expr } of targets) {
          const found = await promql(
            stack.urls.prometheus,
            expr.replaceAll('$instance', labels.instance).replaceAll('$__rate_interval', '1m'),
          );
          const isExcused =
            description !== undefined &&
            metricsIn(expr.replaceAll('$__rate_interval', '1m')).every((name) =>
              known.includes(name),
            );
          expect.soft(found.length > 0 || isExcused, `${title}: ${panel}: ${expr}`).toBe(true);
        }
      }
    }
  });
});

describe.concurrent('the demo', () => {
  async function demo(context, ...flags) {
    const running = launch([...INQUEST, 'demo', '--yes', ...flags, ...FREE_PORTS]);
    context.onTestFinished(() => running.stop());
    const { code, stdout, stderr } = await running.done;
    context.expect([code, stderr], stdout).toEqual([0, '']);
    return stdout;
  }

  test('traces an error rate to a replica and a line, rolls that back, and leaves nothing running', async (context) => {
    const stdout = await demo(context);
    const [, replica] = /Deployed pricing 4\.2\.0, .* to ([\d.:]+\d)/.exec(stdout);
    const steps = [
      "Applied: Run the host's command roll-back-pricing",
      'The fault is gone',
      'Kept the roll-back',
      `Culprit: +service pricing \\(replica ${replica}, pid (\\d+)`,
      "Finding: +checkout's error rate is \\d+%, up from 0%",
      `all of the change is in instance ${replica}`,
      'began to run version 4\\.2\\.0, in place of 4\\.1\\.0',
      'rates\\.js:\\d+, in quote, fails with TypeError',
      `Path: +checkout ─calls→ pricing .* ${replica}`,
    ];
    const story = new RegExp(steps.join('[^]*'));
    context.expect(stdout).toMatch(story);
    context.expect(isRunning(story.exec(stdout)[1])).toBe(false);
    await context.expect(fetch(`http://${replica}/metrics`)).rejects.toThrow();
  });

  test("with --cpu, limits its drill, and ends with the process's name, pid and share, and the query", async (context) => {
    requires(context, 'root');
    const stdout = await demo(context, '--cpu');
    const [, name, pid] = /Drill: (\S+) \(pid (\d+)\)/.exec(stdout);
    context
      .expect(stdout)
      .toMatch(
        new RegExp(
          `Applied: Limit ${name}[^]*The fault is gone[^]*incident_report[^]*Released the limit[^]*Culprit: +process ${name} \\(pid ${pid}\\b.*\\nFinding: +${name} uses \\d+%[^]* stack samples are in ChecksumRows;\\s+it was started by [^]*\\nLink: .*\\nQuery: .*workload="${name}".*\\n$`,
        ),
      );
  });
});
