// Replies that are late, followed from whoever waits to the server that waits for nobody, or only for its own lock.
import { formatFigure } from '../../../../common/reports/figures.ts';
import type { Call } from '../../../../contracts/inspection.ts';
import { addressText, type InspectionView, type Trail } from '../../graph/inspection.ts';
import { waitingIn } from './activity.ts';
import type { Lead } from './inspected.ts';
import { called } from './words.ts';

/** One or two late replies are a long poll, or a heavy request. */
const FEWEST_LATE = 3;
/** A server's own wait explains its clients' if it has at least this share as many connections in it. */
const OF_ITS_CLIENTS = 0.3;

export function lateReplies(view: InspectionView, { moved, worsened }: Trail): Lead[] {
  const late = (view.seen.network?.calls ?? []).filter(
    ({ waiting = 0, client, server }) =>
      waiting >= FEWEST_LATE && (!server || view.workload(client) !== view.workload(server)),
  );
  const explains = (inner: Call, outer: Call) =>
    outer.server !== undefined &&
    view.workload(inner.client) === view.workload(outer.server) &&
    (inner.waiting ?? 0) >= OF_ITS_CLIENTS * (outer.waiting ?? 0);
  return late.flatMap((last): Lead | [] => {
    if (late.some((inner) => explains(inner, last))) return [];
    const chain = [last];
    for (const inner of chain)
      chain.push(...late.filter((outer) => !chain.includes(outer) && explains(inner, outer)));
    const server = view.process(last.server);
    const waiters = chain.flatMap(({ client }) => view.process(client) ?? []);
    const [first, ...behind] = [...new Set(waiters.map(({ workload }) => workload))];
    const victims = [...waiters, ...(server ? [server] : [])];
    const longest = formatFigure(last.waited_seconds ?? 0, 'seconds');
    const from = last.client ? (first ?? '') : (last.client_address ?? '');
    const isFull = last.workers !== undefined && last.waiting_workers === last.workers;
    // Only the series can tell this from a server whose clients always wait.
    const isNew = worsened?.length
      ? [server?.workload ?? addressText(last), from].some((one) => worsened.includes(one))
      : victims.some(({ workload }) => moved.has(workload));
    return {
      cause: 'replies_late',
      title: `${server ? called(server) : addressText(last)} has left ${last.waiting ?? 0} requests of ${from} unanswered, for up to ${longest}${isFull ? `, so all ${last.waiting_workers ?? 0} workers of ${from} are taken` : ''}${behind.length > 0 ? `, which holds up ${behind.join(', ')}` : ''}`,
      culprit: server
        ? view.culprit(server)
        : { kind: 'peer', name: addressText(last), port: last.port },
      harm: isNew
        ? { victims, how: 'waits for its replies', relation: 'waits_for', sinceMs: undefined }
        : undefined,
    };
  });
}

/** A server that has worsened, and whose threads wait for each other. What was seen inside it is added to any leader. */
export const blockedThreads = (view: InspectionView, { processes, worsened, moved }: Trail) =>
  [...processes].flatMap(([pid, own]): Lead | [] => {
    const [server, waiting] = [view.process(pid), own && waitingIn(own.seen)];
    if (!server || waiting?.on !== 'lock' || waiting.threads < 2 || waiting.holder?.peer) return [];
    const isLate = view.callsTo(server.workload).some((call) => call.waiting);
    return worsened?.includes(server.workload) || (isLate && moved.has(server.workload))
      ? {
          cause: 'threads_blocked',
          title: `${called(server)} is held up by a lock of its own`,
          culprit: view.culprit(server),
          harm: { victims: [server], how: 'is held up by it', sinceMs: undefined },
        }
      : [];
  });
