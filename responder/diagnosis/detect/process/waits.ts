// From whoever waits to the start of the chain: a lock's holder, a stopped process, a hung mount.
import type { Halt, Process, Wait } from '../../../../contracts/inspection.ts';
import { timeOf, type InspectionView } from '../../graph/inspection.ts';
import type { Lead } from './inspected.ts';
import { called, lasting, sentBy } from './words.ts';

/** A writer that has moved in this time has a slow reader, and is not stuck. */
const STUCK_MS = 2000;

function describeWait(view: InspectionView, { pid, kind, object, source }: Wait): string {
  const who = view.workload(pid) ?? `pid ${pid}`;
  return {
    file_lock: `${who} waits for the lock on ${object}`,
    pipe: `${who} waits to write to a full pipe${object.startsWith('/') ? `, ${object}` : ''}`,
    socket: `${who} waits to write to a full connection to ${object}`,
    mount: `${who} waits for the mount ${object} (${source ?? ''})`,
    kernel: `${who} waits in the kernel, in ${object}`,
  }[kind];
}

function describeHalt(view: InspectionView, { kind, tracer, signal }: Halt): string {
  const by = view.process(tracer);
  if (kind === 'traced') return `is held by the debugger ${by ? called(by) : 'that traces it'}`;
  if (kind === 'frozen') return 'is in a frozen cgroup';
  return `is stopped${signal ? `, by ${sentBy(view, signal)}` : ''}`;
}

/** The waits from this one to one whose holder waits for nobody, or that closes a circle. */
function chainFrom(first: Wait, waits: readonly Wait[]): Wait[] {
  const chain = [first];
  for (const { holder } of chain) {
    const next = waits.find(({ pid, kind }) => pid === holder && kind !== 'kernel');
    if (next && !chain.includes(next)) chain.push(next);
  }
  return chain;
}

function haltLead(view: InspectionView, halt: Halt, process: Process, effect: string): Lead {
  return {
    cause: `process_${halt.kind}`,
    title: `${called(process)} ${describeHalt(view, halt)}${effect}`,
    culprit: view.culprit(view.process(halt.tracer) ?? process),
  };
}

function chainLead(
  view: InspectionView,
  chain: Wait[],
  last: Wait,
  victims: Process[],
): Lead | undefined {
  const holder = view.process(last.holder);
  const halt = view.seen.halts?.find(({ pid }) => pid === last.holder);
  const steps = chain.map((wait) => describeWait(view, wait)).reverse();
  const duration = lasting(chain[0]?.since, view);
  const effect = `${steps.join(', and in turn ')}${duration && `, so far${duration}`}`;
  if (holder && halt) return haltLead(view, halt, holder, `, while ${effect}`);
  if (last.kind === 'mount')
    return {
      cause: 'mount_hung',
      title: `The mount ${last.object} does not answer: ${effect}${holder ? `; ${called(holder)} serves it` : ''}`,
      culprit: { kind: 'filesystem', name: last.object, mountpoint: last.object },
      advice: last.source?.startsWith('frozen')
        ? ['A snapshot may have frozen it and not thawed it: see fsfreeze --unfreeze']
        : undefined,
    };
  const isLock = last.kind === 'file_lock';
  const isCircle = chain.some(({ pid }) => pid === last.holder);
  // A workload's own processes take turns at its locks and pipes.
  const isATurn =
    victims.every(({ workload }) => workload === holder?.workload) &&
    (!isLock || view.nowMs - (timeOf(last.since) ?? Infinity) < 3 * STUCK_MS);
  if (!holder || (isATurn && !isCircle)) return undefined;
  return {
    cause: isCircle ? 'deadlock' : isLock ? 'lock_held' : 'reader_stalled',
    title: `${called(holder)} ${isCircle ? 'is in a deadlock' : isLock ? 'holds a file lock' : 'does not read what is sent to it'}, while ${effect}`,
    culprit: view.culprit(holder),
    fixes: view.isServer(holder.workload) ? [] : undefined,
  };
}

export function waitFaults(view: InspectionView): Lead[] {
  const { waits: all = [], halts = [], network } = view.seen;
  const waits = all.filter(
    ({ kind, since }) =>
      (kind !== 'pipe' && kind !== 'socket') || view.nowMs - (timeOf(since) ?? 0) >= STUCK_MS,
  );
  const byStart = new Map<string, Wait[][]>();
  for (const chain of waits.map((wait) => chainFrom(wait, waits))) {
    const { kind, holder, object } = chain.at(-1) ?? {};
    const isCircle = chain.some(({ pid }) => pid === holder);
    const key = isCircle ? 'circle' : JSON.stringify(kind === 'mount' ? object : holder);
    if (kind !== 'kernel') byStart.set(key, [...(byStart.get(key) ?? []), chain]);
  }
  const ofChains = [...byStart.values()].flatMap((chains): Lead | [] => {
    const victims = chains.flatMap(([first]) => view.process(first?.pid) ?? []);
    const weight = (chain: Wait[]) =>
      100 * Number(view.isServer(view.workload(chain[0]?.pid))) + chain.length;
    const [chain = []] = chains.toSorted((a, b) => weight(b) - weight(a));
    const last = chain.at(-1);
    const lead = last && chainLead(view, chain, last, victims);
    if (!lead) return [];
    const sinceMs = Math.min(...chains.map(([first]) => timeOf(first?.since) ?? view.nowMs));
    const mayBeATurn = last.kind === 'file_lock' && !halts.some(({ pid }) => pid === last.holder);
    const steps = new Set(chains.flat().map((wait) => describeWait(view, wait)));
    return {
      ...lead,
      notes: [...steps].slice(0, 5).map((text) => view.note(text)),
      harm: { victims, how: 'waits for it', relation: 'waits_for', sinceMs, mayBeATurn },
      involves: [view.workload(last.holder)],
    };
  });
  const ofHalts = halts.flatMap((halt): Lead | [] => {
    const process = view.process(halt.pid);
    if (!process || waits.some(({ holder }) => holder === halt.pid)) return [];
    const callers = view
      .callsTo(process.workload)
      .flatMap(({ client }) => view.process(client) ?? []);
    // Its workload's other processes may have ports of their own, and go on answering there.
    const port = network?.listeners.find((one) => one.pid === process.pid && one.port)?.port;
    // Somebody's editor is stopped too. Only a server that is stopped holds others up.
    const victims = [{ ...process, workload_started_at: undefined }, ...callers];
    return {
      ...haltLead(view, halt, process, port ? `, and so does not answer on port ${port}` : ''),
      harm: {
        victims,
        how: 'is held up by it',
        relation: 'waits_for',
        sinceMs: timeOf(halt.since),
      },
    };
  });
  return [...ofChains, ...ofHalts];
}
