import type { HostEvent } from '../../contracts/flight-recorder.ts';
import { followRing, loadBpf, lostRecords } from '../../native/bpf.ts';
import { BoundedCounts } from '../bounded-counts.ts';
import { defineCollector } from '../collector.ts';
import { counter } from '../exposition/family.ts';
import { decodeEventRecord, recordLength } from '../kernel-events/event-record.ts';
import { groupName } from '../processes/source.ts';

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
  summary: 'OOM victims, and every exec and exit for the flight recorder, from eBPF',
  families: [oomKills, execs, lost],
  create({ paths, recorder, processes, kernelLog }) {
    const victims = new BoundedCounts(MAX_VICTIM_NAMES);
    let lastVictim: number | undefined;
    let started = 0;

    function countVictim({ pid, name }: HostEvent): void {
      // Each thread of a victim may be marked in turn.
      if (pid !== lastVictim) victims.add(name === undefined ? 'other' : groupName(name, false), 1);
      lastVictim = pid;
    }

    function take(records: Buffer): void {
      for (let rest = records; rest.length > 0; rest = rest.subarray(recordLength(rest))) {
        const event = decodeEventRecord(rest.subarray(0, recordLength(rest)), 'ebpf');
        // Before Linux 6.9 a victim comes as a bare pid.
        event.name ??= processes.window.get(event.pid ?? 0)?.name;
        if (event.kind === 'exec') started++;
        if (event.kind === 'oom_kill') countVictim(event);
        // Failures have an allowance of their own, so that a stream of routine exits cannot hide them.
        recorder?.record(
          event,
          event.kind === 'exit' && event.details?.exit_code !== 0 ? 'failure' : event.kind,
        );
      }
    }

    const loading = (paths.liveProcfs ? loadBpf('events') : Promise.resolve(undefined)).catch(
      () => undefined,
    );
    void loading.then((program) => {
      if (program) followRing(program, take);
      else
        kernelLog.listen((event) => (event.kind === 'oom_kill' ? countVictim(event) : undefined));
    });
    return {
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
