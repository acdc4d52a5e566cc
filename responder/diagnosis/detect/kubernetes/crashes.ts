import { formatSpan } from '../../../../common/reports/figures.ts';
import { counted } from '../../../../common/reports/words.ts';
import type { ContainerView, Ending, PodView } from '../../../../contracts/cluster.ts';
import { bestLine } from '../log/last-lines.ts';
import { because, kubectl, podCulprit, who, type PodFault } from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';

const CODES: Record<number, string | undefined> = {
  126: 'a command that cannot be run',
  127: 'a command that was not found',
  132: 'SIGILL',
  134: 'SIGABRT',
  135: 'SIGBUS',
  136: 'SIGFPE',
  137: 'SIGKILL',
  139: 'SIGSEGV',
  143: 'SIGTERM',
};

/** The newest ending of a container, if it is a failure and not yet past. */
export function failureOf(
  { sinceMs, view }: Cluster,
  pod: PodView,
  { ending, state, waiting, is_init: isInit, restarts, running_since: since }: ContainerView,
): Ending | undefined {
  // The runtime says this of every container after its node has restarted.
  if (!ending || /Unknown$/.test(ending.reason ?? '')) return undefined;
  const isClean = ending.exit_code === 0 || ending.reason === 'Completed';
  const isMeantToEnd = isInit || pod.owner?.kind === 'Job' || restarts === 0;
  if (isClean && isMeantToEnd && ending.reason !== 'OOMKilled') return undefined;
  const endMs = Date.parse(ending.at ?? since ?? '');
  const isDown = state === 'terminated' || waiting?.reason === 'CrashLoopBackOff';
  // A workload keeps its failed pods for long after it has replaced them.
  const isLeftOver = pod.phase === 'Failed' && view.subject.kind !== 'Pod' && !view.workload?.job;
  return (isDown && !isLeftOver) || endMs >= sinceMs ? ending : undefined;
}

export function crashed(
  { view, signatures }: Cluster,
  pod: PodView,
  container: ContainerView,
  { exit_code: code, started_at: start, at, message }: Ending,
): PodFault {
  const { name, restarts, is_init: isInit } = container;
  const text =
    view.logs.find((log) => log.pod === pod.name && log.container === name)?.text ?? message;
  const said = text === undefined ? undefined : bestLine([{ source: name, text }], 0, signatures);
  const line = said?.line ?? text?.trimEnd().split('\n').at(-1)?.slice(0, 300);
  const lifeMs = Date.parse(at ?? '') - Date.parse(start ?? '');
  const exit = [
    code === undefined
      ? 'failed'
      : `exited with code ${code}${CODES[code] ? ` (${CODES[code]})` : ''}`,
    lifeMs >= 1000 ? `after ${formatSpan(lifeMs)}` : lifeMs >= 0 && 'at once',
  ]
    .filter(Boolean)
    .join(' ');
  const again = restarts > 0 ? `, and has been restarted ${counted(restarts, 'time')}` : '';
  const words =
    said?.meaning ?? (line && `${said ? 'its log says' : 'its log ends with'} "${line}"`);
  const logs = kubectl(pod, 'logs', pod.name, '-c', name, ...(restarts > 0 ? ['--previous'] : []));
  return {
    cause: isInit ? 'init_container_failed' : 'container_crashing',
    title: `${who(pod, container)} ${exit}${again}${because(words)}`,
    basis: words ? 'stated' : 'measured',
    culprit: podCulprit(pod, container),
    notes: line ? [`In the log of its last run: ${line}`] : [],
    comesOf: /./,
    advice: [
      ...(code === 0
        ? ['Its program ends without an error. Keep it in the foreground, or run it as a Job']
        : []),
      ...(said?.advice ?? []),
      `Read the whole of that run: ${logs}`,
    ],
  };
}
