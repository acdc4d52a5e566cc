// Every detector. Each reads the world, reports faults, and knows of no other.
import { KUBERNETES } from '../../../contracts/cluster.ts';
import { GPU_JOB } from '../../../contracts/gpu-job.ts';
import { SERVICES } from '../../../contracts/services.ts';
import { faultId, open, type Fault, type Found, type Ranked, type State } from '../graph/fault.ts';
import type { World } from '../graph/world.ts';
import { withEntry } from './entry.ts';
import { jobFaults, jobState } from './gpu-job/faults.ts';
import { clusterFaults, clusterState } from './kubernetes/faults.ts';
import { logFaults, logState } from './log/explain.ts';
import { clientFaults } from './process/clients.ts';
import { databaseFaults } from './process/databases.ts';
import { diskFaults } from './process/disk.ts';
import { endingFaults } from './process/endings.ts';
import { inspected } from './process/inspected.ts';
import { queryFaults } from './process/queries.ts';
import { reachabilityFaults } from './process/reachability.ts';
import { blockedThreads, lateReplies } from './process/replies.ts';
import { serverFaults } from './process/servers.ts';
import { waitFaults } from './process/waits.ts';
import { signalsState, surveyOf } from './runbook/survey.ts';
import { serviceFaults } from './service/faults.ts';
import { serviceState } from './service/state.ts';

/** Each with the name that its faults are stored under. Of two faults that are as sure, the earlier here goes first. */
const DETECTORS: [name: string, (world: World) => Found[] | undefined][] = [
  ['runbook', ({ signals, alert }) => signals && surveyOf(signals, alert).faults],
  ['inspection', inspected(databaseFaults)],
  ['inspection', inspected(diskFaults, 'filesystems')],
  ['inspection', inspected(waitFaults)],
  ['inspection', inspected(serverFaults)],
  ['inspection', inspected(reachabilityFaults)],
  ['inspection', inspected(endingFaults)],
  ['inspection', inspected(clientFaults)],
  ['inspection', inspected(queryFaults)],
  ['inspection', inspected(blockedThreads)],
  ['inspection', inspected(lateReplies)],
  [KUBERNETES, ({ cluster }) => cluster && clusterFaults(cluster)],
  [GPU_JOB, ({ job }) => job && jobFaults(job)],
  [SERVICES, ({ services }) => services && serviceFaults(services)],
  ['signatures', logFaults],
  ['model', ({ suggestions }) => suggestions],
];

export function detect(world: World): Fault[] {
  return DETECTORS.flatMap(([name, detector]) =>
    (detector(world) ?? []).map((found) => {
      const {
        runbook = name,
        basis = 'measured',
        ongoing = true,
        supporting = [],
        contradicting = [],
        ...rest
      } = withEntry(found);
      const fault = { ...rest, runbook, basis, ongoing, supporting, contradicting };
      const id = faultId(fault);
      return world.learnt.reduce<Fault>(
        (known, [of, more]) => (of === id ? { ...known, ...more } : known),
        { ...fault, id },
      );
    }),
  );
}

/** What was seen of the most particular thing that was read. */
export function stateOf(world: World, ranked: readonly Ranked[]): State {
  const { job, cluster, signals, alert, observation, log, services } = world;
  const ofLog = log && logState(log.digest, world.library.signatures);
  const below =
    (job && jobState(job)) ??
    (cluster && clusterState(cluster)) ??
    (signals && signalsState(signals, alert, ranked));
  const above = services && serviceState(services);
  const { subject, measure, splits } = services?.view ?? {};
  const isOpen =
    (subject ?? splits?.[0]) &&
    (measure?.has_moved ||
      (measure?.has_fired && (measure.kind === 'errors' || measure.kind === 'latency')));
  const ofOthers =
    above && below && isOpen ? open(`${above.statement}; ${below.statement}`) : (below ?? above);
  if (ofOthers && above && measure) ofOthers.tellsOfMeasure = !below || Boolean(isOpen);
  const unread = open(observation.gaps.map(({ detail }) => detail).join('; '));
  // A log with no error says nothing of the host that it came with.
  return ofLog && (!ofLog.isWell || (!ofOthers && !alert.namesHost)) ? ofLog : (ofOthers ?? unread);
}
