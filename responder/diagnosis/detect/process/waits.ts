// From whoever waits to the start of the chain: a lock's holder, a stopped process, a hung mount.
import type { Halt, Party, Wait } from '../../../../contracts/inspection.ts';
import { blaming, called, lasting, sentBy, timeOf, type Lead } from './lead.ts';
import type { Scene } from '../../graph/inspection.ts';

/** A writer that has moved in this time has a slow reader, and is not stuck. */
const STUCK_MS = 2000;

function describeWait(scene: Scene, { pid, kind, object, source }: Wait): string {
  const who = scene.workload(pid) ?? `pid ${pid}`;
  return {
    file_lock: `${who} waits for the lock on ${object}`,
    pipe: `${who} waits to write to a full pipe${object.startsWith('/') ? `, ${object}` : ''}`,
    socket: `${who} waits to write to a full connection to ${object}`,
    mount: `${who} waits for the mount ${object} (${source ?? ''})`,
    kernel: `${who} waits in the kernel, in ${object}`,
  }[kind];
}

export function describeHalt(scene: Scene, { kind, tracer, signal }: Halt): string {
  const by = scene.party(tracer);
  if (kind === 'traced') return `is held by the debugger ${by ? called(by) : 'that traces it'}`;
  if (kind === 'frozen') return 'is in a frozen cgroup';
  return `is stopped${signal ? `, by ${sentBy(scene, signal)}` : ''}`;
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

function haltLead(scene: Scene, halt: Halt, party: Party, effect: string): Omit<Lead, 'harm'> {
  const tracer = scene.party(halt.tracer);
  const culprit = scene.culprit(tracer ?? party);
  return {
    cause: `process_${halt.kind}`,
    title: `${called(party)} ${describeHalt(scene, halt)}${effect}`,
    culprit,
    notes: [],
    fixes: halt.kind === 'stopped' ? [{ action: 'continue_process' }] : [],
    advice: {
      stopped: [`If it was not stopped on purpose, let it go on: kill -CONT ${party.pid}`],
      traced: ['Have whoever runs the debugger detach it'],
      frozen: ['Find out who paused its cgroup or container, and thaw it'],
    }[halt.kind],
  };
}

function chainLead(scene: Scene, chain: Wait[], last: Wait): Omit<Lead, 'harm'> | undefined {
  const holder = scene.party(last.holder);
  const halt = scene.seen.halts?.find(({ pid }) => pid === last.holder);
  const steps = chain.map((wait) => describeWait(scene, wait)).reverse();
  const duration = lasting(timeOf(chain[0]?.since), scene.nowMs);
  const effect = `${steps.join(', and in turn ')}${duration && `, so far${duration}`}`;
  if (holder && halt) return haltLead(scene, halt, holder, `, while ${effect}`);
  if (last.kind === 'mount')
    return {
      cause: 'mount_hung',
      title: `The mount ${last.object} does not answer: ${effect}${holder ? `; ${called(holder)} serves it` : ''}`,
      culprit: { kind: 'filesystem', name: last.object, mountpoint: last.object },
      notes: [],
      fixes: [],
      advice: [
        last.source?.startsWith('frozen')
          ? 'A snapshot may have frozen it and not thawed it: see fsfreeze --unfreeze'
          : "Check the mount's server, and the network to it",
      ],
    };
  if (!holder) return undefined;
  const isLock = last.kind === 'file_lock';
  const isCircle = chain.some(({ pid }) => pid === holder.pid);
  return {
    cause: isCircle ? 'deadlock' : isLock ? 'lock_held' : 'reader_stalled',
    title: `${called(holder)} ${isCircle ? 'is in a deadlock' : isLock ? 'holds a file lock' : 'does not read what is sent to it'}, while ${effect}`,
    culprit: scene.culprit(holder),
    notes: [],
    fixes: scene.isServer(holder.workload) ? [] : [{ action: 'terminate_process' }],
    advice: [
      isLock
        ? 'Find out why the holder has not finished. The lock is freed when it ends'
        : 'Find out what the reader is busy with or blocked on. The writer is only waiting',
    ],
  };
}

export function waitLeads(scene: Scene): Lead[] {
  const { waits: all = [], halts = [] } = scene.seen;
  const waits = all.filter(
    ({ kind, since }) =>
      (kind !== 'pipe' && kind !== 'socket') || scene.nowMs - (timeOf(since) ?? 0) >= STUCK_MS,
  );
  const byStart = new Map<string, Wait[][]>();
  for (const chain of waits.map((wait) => chainFrom(wait, waits))) {
    const { kind, holder, object } = chain.at(-1) ?? {};
    const isCircle = chain.some(({ pid }) => pid === holder);
    const key = isCircle ? 'circle' : JSON.stringify(kind === 'mount' ? object : holder);
    if (kind !== 'kernel') byStart.set(key, [...(byStart.get(key) ?? []), chain]);
  }
  const ofChains = [...byStart.values()].flatMap((chains): Lead[] => {
    const victims = chains.flatMap(([first]) => scene.party(first?.pid) ?? []);
    const weight = (chain: Wait[]) =>
      100 * Number(scene.isServer(scene.workload(chain[0]?.pid))) + chain.length;
    const [chain = []] = chains.toSorted((a, b) => weight(b) - weight(a));
    const last = chain.at(-1);
    const lead = last && chainLead(scene, chain, last);
    // A workload's own processes take turns at its locks and pipes.
    const isRoutine =
      /^(?:lock_held|reader_stalled)$/.test(lead?.cause ?? '') &&
      victims.every(({ workload }) => workload === lead?.culprit.name) &&
      (last?.kind !== 'file_lock' || scene.nowMs - (timeOf(last.since) ?? Infinity) < 3 * STUCK_MS);
    if (!lead || isRoutine) return [];
    const sinceMs = Math.min(...chains.map(([first]) => timeOf(first?.since) ?? scene.nowMs));
    return [
      {
        ...lead,
        notes: [...new Set(chains.flat().map((wait) => describeWait(scene, wait)))]
          .slice(0, 5)
          .map((text) => scene.note(text)),
        harm: {
          victims,
          how: 'waits for it',
          sinceMs,
          mayBeATurn: last.kind === 'file_lock' && !halts.some(({ pid }) => pid === last.holder),
        },
        explains: blaming(
          [...victims.map(({ workload }) => workload), scene.workload(last.holder)],
          'held_up',
        ),
      },
    ];
  });
  const ofHalts = halts.flatMap((halt): Lead[] => {
    const party = scene.party(halt.pid);
    if (!party || waits.some(({ holder }) => holder === halt.pid)) return [];
    const callers = scene
      .callsTo(party.workload)
      .flatMap(({ client }) => scene.party(client) ?? []);
    // Its workload's other processes may have ports of their own, and go on answering there.
    const port = scene.seen.network?.listeners.find(
      ({ pid, port: own }) => pid === party.pid && own,
    )?.port;
    const lead = haltLead(
      scene,
      halt,
      party,
      port ? `, and so does not answer on port ${port}` : '',
    );
    // Somebody's editor is stopped too. Only a server that is stopped holds others up.
    const victims = [{ ...party, workload_started_at: undefined }, ...callers];
    return [
      {
        ...lead,
        harm: { victims, how: 'is held up by it', sinceMs: timeOf(halt.since) },
        explains: blaming(
          victims.map(({ workload }) => workload),
          'held_up',
        ),
      },
    ];
  });
  return [...ofChains, ...ofHalts];
}
