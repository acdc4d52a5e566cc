import type { HostEvent } from '../../../contracts/flight-recorder.ts';
import { followRing, loadBpf, lostRecords } from '../../../native/bpf.ts';
import { counter } from '../../exposition/family.ts';
import {
  decodeEventRecord,
  execArguments,
  recordLength,
} from '../../sources/kernel-log/event-record.ts';
import { groupName } from '../../sources/processes/source.ts';
import { BoundedCounts } from '../bounded-counts.ts';
import { defineCollector } from '../collector.ts';

const oomKills = counter(
  'inquest_process_oom_kills_total',
  'Processes that the OOM killer took, by name.',
  ['group'],
);
const execs = counter('inquest_execs_total', 'Programs started. Needs eBPF.');
const lost = counter(
  'inquest_kernel_events_lost_total',
  'Events that the kernel dropped because they came faster than they were read.',
);

const MAX_VICTIM_NAMES = 50;

export const kernelEvents = defineCollector({
  name: 'kernel_events',
  summary: 'OOM victims, and every exec, exit and fatal signal for the flight recorder, from eBPF',
  families: [oomKills, execs, lost],
  create({ paths, recorder, processes, kernelLog }) {
    const victims = new BoundedCounts(MAX_VICTIM_NAMES);
    let lastVictim: number | undefined;
    let started = 0;
    let refusal: unknown;

    function countVictim({ pid, name, time }: HostEvent): void {
      // Each thread of a victim may be marked in turn.
      if (pid === lastVictim) return;
      lastVictim = pid;
      victims.add(name === undefined ? 'other' : groupName(name, false), 1);
      const note = () => processes.endings.oomKilled(pid ?? 0, Date.parse(time));
      processes.sample().then(note, note);
    }

    function noteSignal({ pid = 0, time, details = {} }: HostEvent): void {
      const { signal, sender_pid: from, sender_parent_pid: parent, sender_name: name } = details;
      const sender = from
        ? { pid: Number(from), parentPid: Number(parent), name: String(name) }
        : undefined;
      processes.endings.signalled(pid, Number(signal), time, sender);
    }

    function take(records: Buffer): void {
      for (let rest = records; rest.length > 0; rest = rest.subarray(recordLength(rest))) {
        const record = rest.subarray(0, recordLength(rest));
        const event = decodeEventRecord(record, 'ebpf');
        // Before Linux 6.9 a victim comes as a bare pid.
        event.name ??= processes.window.get(event.pid ?? 0)?.name;
        if (event.kind === 'exec') {
          started++;
          const [name, parentPid] = [event.name ?? '', Number(event.details?.parent_pid)];
          processes.endings.execs.add(event.pid ?? 0, {
            name,
            parentPid,
            args: execArguments(record),
          });
        }
        if (event.kind === 'signal') noteSignal(event);
        if (event.kind === 'oom_kill') countVictim(event);
        // Failures have an allowance of their own, so that a stream of routine exits cannot hide them.
        recorder?.record(
          event,
          event.kind === 'exit' && event.details?.exit_code !== 0 ? 'failure' : event.kind,
        );
      }
    }

    const loading = (paths.liveProcfs ? loadBpf('events') : Promise.resolve(undefined)).catch(
      (error: unknown) => void (refusal = error),
    );
    void loading.then((program) => {
      if (program) followRing(program, take);
      else
        kernelLog.listen((event) => (event.kind === 'oom_kill' ? countVictim(event) : undefined));
    });
    return {
      preferred: paths.liveProcfs ? 'ebpf' : undefined,
      whyNot: () => refusal,
      async collect(out) {
        const program = await loading;
        if (program) {
          const [records, dropped] = await Promise.all([program.drain(0), lostRecords(program)]);
          take(records);
          out.add(execs, started);
          out.add(lost, dropped);
        } else {
          kernelLog.poll();
        }
        for (const [group, total] of victims.totals()) out.add(oomKills, total, group);
        return program ? 'ebpf' : 'kernel_log';
      },
      close: async () => (await loading)?.close(),
    };
  },
});
