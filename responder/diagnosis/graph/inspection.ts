// One inspection, with the questions that every detector asks of it.
import { workloadOf } from '../../../common/linux/workload.ts';
import { hostName } from '../../../common/series/host-names.ts';
import type { Labels } from '../../../common/series/labels.ts';
import type { Culprit, Note } from '../../../contracts/diagnosis.ts';
import type { Call, Inspection, Process } from '../../../contracts/inspection.ts';
import type { Compiled } from '../../sources/logs/signatures.ts';
import type { AlertFacts } from './alert.ts';
import type { Ranked } from './fault.ts';
import { NAMING_LABELS, portIn } from './subject.ts';

const MAX_HOPS = 8;
/** Programs that only watch the host. The kernel cuts the name of Debian's node_exporter short. */
export const WATCHES = /exporter|^inquest|^prometheus-node/;

export const addressText = ({ address, port }: { address: string; port: number }): string =>
  port === 0 ? address : `${address.includes(':') ? `[${address}]` : address}:${port}`;

export const timeOf = (text: string | undefined): number | undefined =>
  text === undefined ? undefined : Date.parse(text);

/** The inspections of one diagnosis, and what they follow up. */
export interface Trail {
  alert: AlertFacts;
  /** The faults that the series showed, the likeliest first. */
  suspects: readonly Ranked[];
  /** The workloads that have a series far outside its normal. */
  moved: ReadonlySet<string | undefined>;
  /** The workloads whose calls, as the kernel times them, have turned slow or failing, and whose own calls have not. */
  worsened?: readonly string[] | undefined;
  /** How far off an onset that was read from the series may be. */
  slackMs: number;
  signatures: readonly Compiled[];
  host?: InspectionView | undefined;
  processes: Map<number, InspectionView | undefined>;
  filesystems: InspectionView[];
  /** Other hosts that run the exporter, by the address from which they call. */
  remotes: Map<string, { host: string; view: InspectionView }>;
}

export class InspectionView {
  readonly seen: Inspection;
  readonly nowMs: number;
  readonly evidenceId: string;
  readonly #processes: Map<number, Process>;

  constructor(seen: Inspection, evidenceId: string) {
    this.seen = seen;
    this.nowMs = Date.parse(seen.time);
    this.evidenceId = evidenceId;
    this.#processes = new Map(seen.processes.map((process) => [process.pid, process]));
  }

  process(pid: number | undefined): Process | undefined {
    return this.#processes.get(pid ?? 0);
  }

  workload(pid: number | undefined): string | undefined {
    return this.process(pid)?.workload;
  }

  note(statement: string): Note {
    return { statement, evidence_id: this.evidenceId };
  }

  culprit({
    workload,
    name,
    pid,
    start_ticks,
    started_at,
    command,
    cgroup,
    exited,
  }: Process): Culprit {
    const process = name === workload ? undefined : name;
    const identity = { pid, start_ticks, boot_id: this.seen.boot_id, started_at, exited };
    return {
      kind: 'process',
      name: workload,
      process,
      ...identity,
      command,
      cgroup,
      ...workloadOf(cgroup ?? ''),
    };
  }

  /** The TCP ports on which a workload listens, and 0 for a Unix socket. */
  portsOf(workload: string | undefined): number[] {
    const { listeners = [] } = this.seen.network ?? {};
    return [
      ...new Set(
        listeners.flatMap(({ pid, port }) => (this.workload(pid) === workload ? port : [])),
      ),
    ];
  }

  /** From other workloads and other hosts, the busiest first. */
  callsTo(workload: string | undefined): Call[] {
    return (this.seen.network?.calls ?? []).filter(
      ({ server, client }) =>
        server !== undefined &&
        this.workload(server) === workload &&
        this.workload(client) !== workload,
    );
  }

  /** The process that listens for a workload. */
  serverOf(workload: string | undefined): Process | undefined {
    const { listeners = [] } = this.seen.network ?? {};
    return this.process(listeners.find(({ pid }) => this.workload(pid) === workload)?.pid);
  }

  isServer(workload: string | undefined): boolean {
    return this.portsOf(workload).some((port) => port > 0) || this.callsTo(workload).length > 0;
  }

  /** Whether holding it back would hold others up too. */
  isWaitedFor(workload: string | undefined): boolean {
    const holds = (this.seen.waits ?? []).some(
      ({ pid, holder }) => this.workload(holder) === workload && this.workload(pid) !== workload,
    );
    return holds || this.callsTo(workload).length > 0;
  }

  /** The process that has the port of a target, or had it last. Of several that share the port, the one with its address. */
  listenerAt(labels: Labels): Process | undefined {
    const { listeners = [], closed_ports: closed = [] } = this.seen.network ?? {};
    const onPort = ({ port }: { port: number }) => port === portIn(labels);
    const own = listeners
      .filter(onPort)
      .filter(({ address }) => address === hostName(labels.instance ?? ''));
    const [first, ...others] = own.length > 0 ? own : [...listeners, ...closed].filter(onPort);
    const isOne = others.every(({ pid }) => this.workload(pid) === this.workload(first?.pid));
    return isOne || !listeners.some(onPort) || listeners.filter(onPort).length === 1
      ? this.process(first?.pid)
      : undefined;
  }

  /** The workloads that an alert's labels name, by name or by port. */
  namedBy(labels: Labels): Set<string> {
    const names = NAMING_LABELS.flatMap((label) => labels[label]?.replace(/\.service$/, '') ?? []);
    // By custom, job="node" is node_exporter's, and not Node.js's.
    if (labels.job === 'node') names.shift();
    // An exporter's port says which host it is, and nothing of what the alert is about.
    const owner = this.listenerAt(labels)?.workload;
    const isNamed = ({ workload, name }: Process) =>
      [
        name,
        name.replace(/(?:-server|d)$/, ''),
        workload,
        ...workload.replace(/\.\w+$/, '').split(/[:/@]/),
      ].some((one) => names.includes(one));
    return new Set(
      [...this.seen.processes.filter(isNamed).map(({ workload }) => workload), owner ?? ''].filter(
        (workload) => workload !== '' && !WATCHES.test(workload),
      ),
    );
  }

  /** These workloads, and all that they call on this host, directly or not. */
  withDependencies(workloads: ReadonlySet<string>): Set<string | undefined> {
    const all = new Set<string | undefined>(workloads);
    for (let hop = 0; hop < MAX_HOPS; hop++)
      for (const { client, server } of this.seen.network?.calls ?? [])
        if (client && server && all.has(this.workload(client))) all.add(this.workload(server));
    return all;
  }
}
