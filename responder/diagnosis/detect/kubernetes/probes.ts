import { formatSpan } from '../../../../common/reports/figures.ts';
import type { ContainerView, Ending, PodView } from '../../../../contracts/cluster.ts';
import { because, podCulprit, who, WITHOUT_API, type PodFault } from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';

type Probe = 'Liveness' | 'Startup' | 'Readiness';

/** What a container that has never been ready is given, beyond what its probes and its siblings say. */
const STARTING_MS = 60_000;
/** What a container exits with when the kubelet stops it. */
const STOPPED = [0, 137, 143];
const TIMED_OUT = /deadline exceeded|timeout|timed out/i;

export type ProbeFault = PodFault & { isTimeout: boolean };

/** The kubelet's words for the newest failure, and its count of them, where either is known from after `sinceMs`. */
function failuresOf(
  { events, lines }: Cluster,
  pod: PodView,
  { name }: ContainerView,
  probe: Probe,
  [sinceMs, untilMs]: [number, number],
) {
  const event = events(pod, /^Unhealthy$/, name).find(({ message }) => message.startsWith(probe));
  const [line] = lines('probe_failures', { pod: pod.name, container: name, probe_type: probe });
  const countAt = (timeMs: number) => line?.points.findLast(({ at }) => at <= timeMs)?.value ?? 0;
  return {
    said: event?.message,
    why: event?.message.replace(/^\w+ probe (?:failed|errored)[^:]*:?\s*/, ''),
    count: countAt(untilMs) - countAt(sinceMs),
    supporting: line
      ? [
          line.finding(
            `Its ${probe.toLowerCase()} probe has failed ${countAt(Infinity)} times`,
            'count',
          ),
        ]
      : [],
  };
}

function adviceOn(why: string | undefined): string {
  if (why === undefined) return WITHOUT_API;
  if (TIMED_OUT.test(why))
    return "It answers too late: see what it waits for, or raise the probe's timeoutSeconds";
  if (/refused/.test(why))
    return "Nothing listens there: compare the probe's port with the program's, and give a slow start a startup probe";
  if (/statuscode: 40\d/.test(why))
    return "Compare the probe's path and headers with what the program serves";
  return 'The program says that it is not well: see what the probe checks, and its log';
}

function probeFault(
  pod: PodView,
  container: ContainerView,
  { said, why, supporting }: ReturnType<typeof failuresOf>,
) {
  return {
    basis: said ? ('stated' as const) : ('measured' as const),
    culprit: podCulprit(pod, container),
    supporting,
    notes: said ? [said] : [],
    comesOf: /./,
    advice: [adviceOn(why)],
    isTimeout: TIMED_OUT.test(why ?? ''),
  };
}

export function killedByProbe(
  cluster: Cluster,
  pod: PodView,
  container: ContainerView,
  { exit_code: code = 137, started_at: start, at }: Ending,
): ProbeFault | undefined {
  if (!STOPPED.includes(code)) return undefined;
  const endMs = Date.parse(at ?? '') || cluster.atMs;
  // It had the grace period in which to go, and the count reaches Prometheus a scrape later.
  const before: [number, number] = [
    Math.max(Date.parse(start ?? '') || 0, endMs - 2 * 60_000 - cluster.intervalMs),
    endMs + 2 * cluster.intervalMs,
  ];
  for (const probe of ['Liveness', 'Startup'] as const) {
    const failures = failuresOf(cluster, pod, container, probe, before);
    const kill = cluster
      .events(pod, /^Killing$/, container.name)
      .find(({ message }) => message.includes(`failed ${probe.toLowerCase()} probe`));
    // A startup probe also fails in every healthy start, so its count alone shows a kill only with a signal.
    const isCounted = failures.count >= 2 && (probe === 'Liveness' || code !== 0);
    if (Date.parse(kill?.at ?? '') > endMs - 30 * 60_000 || isCounted)
      return {
        ...probeFault(pod, container, failures),
        cause: 'probe_failing',
        title: `${who(pod, container)} is killed for failing its ${probe.toLowerCase()} probe${because(failures.why)}`,
      };
  }
  return undefined;
}

const startTimeOf = ({ ready, ready_changed_at: at, containers }: PodView) =>
  ready ? Date.parse(at ?? '') - Date.parse(containers.at(-1)?.running_since ?? '') || 0 : 0;

export function notReady(
  cluster: Cluster,
  pod: PodView,
  container: ContainerView,
): ProbeFault | undefined {
  const { view, atMs } = cluster;
  if (pod.ready || container.ready || container.is_init || container.state !== 'running')
    return undefined;
  const startMs = Date.parse(container.running_since ?? pod.created_at ?? '');
  const changeMs = Date.parse(pod.ready_changed_at ?? '');
  const wasReady = changeMs > startMs + 2000;
  // A sibling whose readiness has flapped since says nothing of how long a start takes.
  const usualMs = Math.max(0, ...view.pods.map(startTimeOf).filter((one) => one < 15 * 60_000));
  const allowedMs = STARTING_MS + Math.max((container.start_seconds ?? 0) * 1000, 1.5 * usualMs);
  if (!wasReady && !(atMs - startMs > allowedMs)) return undefined;
  const failures = failuresOf(cluster, pod, container, 'Readiness', [atMs - 5 * 60_000, atMs]);
  if (!failures.said && failures.count === 0) return undefined;
  const onset = wasReady ? pod.ready_changed_at : container.running_since;
  const since = `for ${formatSpan(atMs - (wasReady ? changeMs : startMs))}`;
  return {
    ...probeFault(pod, container, failures),
    cause: 'probe_failing',
    title: `${who(pod, container)} ${wasReady ? `was ready, and has failed its readiness probe ${since}` : `has run ${since}, and fails its readiness probe`}${because(failures.why)}`,
    onset,
    fixes: wasReady ? [{ action: 'restart_workload' }] : [],
  };
}
