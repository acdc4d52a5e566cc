// Runs cases with no Inquest, to check the cases themselves: a fault must show and be undone, and a control must fail no request.
import { readdirSync, readFileSync, readlinkSync, statfsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ALERTS } from './parts.js';
import { createStage } from './stage.js';

/** The span of the shop's alert. */
const WINDOW_SECONDS = 4;
const FULL = 0.7;
const BUSY_CORES = 0.6;

const badRequests = ({ home }) =>
  Number(readFileSync(`${home}/metrics/shop.prom`, 'utf8').split(' ')[1]);

/** The CPU time of everything in the lab's network namespace, with that of children that have ended. */
function cpuSeconds() {
  const network = readlinkSync('/proc/self/ns/net');
  let ticks = 0;
  for (const pid of readdirSync('/proc').filter(Number))
    try {
      if (readlinkSync(`/proc/${pid}/ns/net`) !== network) continue;
      const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
      for (const field of fields.slice(11, 15)) ticks += Number(field);
    } catch {
      // The process has ended.
    }
  return ticks / 100;
}

function fullness(mountpoint) {
  const { bavail, blocks } = statfsSync(mountpoint);
  return 1 - bavail / blocks;
}

const logsOf = ({ home }) =>
  new Map(
    readdirSync(`${home}/log`)
      .filter((name) => name.endsWith('.log'))
      .map((name) => [name, readFileSync(`${home}/log/${name}`, 'utf8')]),
  );
const loggedSince = (before, world) =>
  [...logsOf(world)].map(([name, text]) => text.slice(before.get(name)?.length)).join('');

async function watch(world, wait, seconds) {
  const [bad, cpu] = [badRequests(world), cpuSeconds()];
  await wait(seconds);
  return { bad: badRequests(world) - bad, cores: (cpuSeconds() - cpu) / seconds };
}

/** Whether an alert of this kind would be true. A vague alert is true of any harm. Undefined for a kind that is not measured here. */
function wouldFire(alert, { bad, cores, full }) {
  if (alert === ALERTS.space) return full > FULL;
  if (alert === ALERTS.cpu) return cores > BUSY_CORES;
  if (alert === ALERTS.vague) return bad > 0 || cores > BUSY_CORES;
  return [ALERTS.shop, ALERTS.latency].includes(alert) ? bad > 0 : undefined;
}

async function rehearseOne({ name, cause, seconds, alert, isControl, logs }, world, wait) {
  const stage = createStage(world.environment);
  const [logsBefore, badBefore] = [logsOf(world), badRequests(world)];
  const problems = [];
  let during, mountpoint;
  try {
    mountpoint = (await cause({ ...stage, wait }, world))?.labels?.mountpoint;
    await wait(Math.max(0, seconds - WINDOW_SECONDS));
    during = await watch(world, wait, WINDOW_SECONDS);
    during.full = mountpoint ? fullness(mountpoint) : 0;
    if (isControl && badRequests(world) > badBefore) problems.push('requests failed');
    if (wouldFire(alert, during) === Boolean(isControl))
      problems.push(`its alert would be ${isControl ? 'true' : 'false'}`);
    if (logs && !logs.test(loggedSince(logsBefore, world))) problems.push(`no log has ${logs}`);
  } finally {
    await stage.stop();
    world.mend();
  }
  await wait(isControl ? 0 : 5);
  const after = await watch(world, wait, 2);
  if (
    after.bad > 0 ||
    after.cores > BUSY_CORES ||
    [world.wal, world.scratch].some((volume) => fullness(volume) > 0.4)
  )
    problems.push('not undone');
  console.log(
    `| ${name} | ${problems.length === 0 ? 'yes' : `**no**: ${problems.join(', ')}`} | ${during.bad} | ${during.cores.toFixed(2)} | ${mountpoint ? `${Math.round(during.full * 100)}%` : ''} |`,
  );
  return problems.length === 0;
}

/** A case may have `logs`, a pattern for the line that its fault must make some program log. */
export async function rehearse(cases, world, signal) {
  const wait = (seconds) => sleep(seconds * 1000, undefined, { signal });
  await wait(5);
  const idle = await watch(world, wait, WINDOW_SECONDS);
  console.log(`At rest: ${idle.bad} bad requests, ${idle.cores.toFixed(2)} cores`);
  console.log('\n| Case | Sound | Bad requests | Cores | Full |\n| --- | --- | --- | --- | --- |');
  let isSound = idle.bad === 0;
  for (const one of cases) if (!(await rehearseOne(one, world, wait))) isSound = false;
  return isSound;
}
