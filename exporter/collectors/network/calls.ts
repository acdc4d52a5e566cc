import { within } from '../../../common/async/single-flight.ts';
import { parseInteger } from '../../../common/config/units.ts';
import { counter, histogram } from '../../exposition/family.ts';
import { workloadOfActor } from '../../sources/processes/actor.ts';
import { createCallLog, FAILURES, type Calls } from '../../sources/sockets/call-log.ts';
import { defineCollector } from '../collector.ts';
import { ebpfCollector, HISTOGRAM_WORDS, latencyHistogram } from '../ebpf-collector.ts';
import { CallTotals } from './call-totals.ts';

const SERVED = ['workload', 'address'];
const MADE = ['workload', 'peer', 'peer_workload'];

const served = {
  duration: histogram(
    'inquest_served_duration_seconds',
    'The requests that a workload has served at an address, by the time from reading each to the first byte of its reply.',
    SERVED,
  ),
  failures: counter('inquest_served_failures_total', 'Those of them that failed.', [
    ...SERVED,
    'reason',
  ]),
};
const made = {
  duration: histogram(
    'inquest_call_duration_seconds',
    'The calls that a workload has made to a peer, by the time to the first byte of the reply. `peer_workload` is empty for another host.',
    MADE,
  ),
  failures: counter('inquest_call_failures_total', 'Those of them that failed.', [
    ...MADE,
    'reason',
  ]),
};

/** The histogram's buckets under a millisecond are served as one. */
const MERGED_BUCKETS = 4;
const NO_REPLY = HISTOGRAM_WORDS + FAILURES.indexOf('no_reply');
const PROCESSES_TIMEOUT_MS = 2000;
const MAX_SERVERS = 10_000;

/** A loopback address means something else in each network namespace. */
const placeOf = ({ address = '', netns }: Calls) =>
  /^(?:127\.|\[::1\])/.test(address) ? `${address} ${netns}` : address;

export const calls = defineCollector({
  name: 'calls',
  summary: 'Requests, reply times and failures of each workload and of what it calls, from eBPF',
  families: [...Object.values(served), ...Object.values(made)],
  flags: {
    'max-edges': { help: 'most pairs of a workload and an address to give series', default: '300' },
    'max-peers': { help: 'most addresses of one workload to give series', default: '50' },
  },
  create({ paths, processes }, flags) {
    const limits = {
      all: parseInteger(flags['max-edges'], 1, 8192),
      each: parseInteger(flags['max-peers'], 1, 8192),
    };
    const [readCalls, { workloads }] = [createCallLog(), processes];
    const [totalsServed, totalsMade] = [new CallTotals(limits), new CallTotals(limits)];
    /** Who last served at each address. It is kept, since a server that has ended is still called. */
    const servers = new Map<string, string>();

    function add(one: Calls): void {
      const { actor, address = 'unix', serverPid, counts } = one;
      const workload = workloadOfActor(workloads, actor);
      if (!one.isServed) {
        const server = serverPid ? workloads.find(serverPid)?.workload : servers.get(placeOf(one));
        return totalsMade.add([workload, address, server ?? ''], counts);
      }
      if (servers.size >= MAX_SERVERS) servers.clear();
      if (one.address) servers.set(placeOf(one), workload);
      totalsServed.add([workload, address], counts);
    }

    return ebpfCollector(paths, 'calls', async (program, out) => {
      const added = await readCalls(program);
      if (added.some(({ actor }) => !workloads.find(actor.pid)))
        await within(PROCESSES_TIMEOUT_MS, processes.sample()).catch(() => undefined);
      added.sort((a, b) => Number(b.isServed) - Number(a.isServed)).forEach(add);
      for (const [totals, { duration, failures }] of [
        [totalsServed, served],
        [totalsMade, made],
      ] as const)
        for (const { labels, counts } of totals.current()) {
          const times = latencyHistogram(counts, MERGED_BUCKETS);
          // What has never been answered may expect no answer, as a stream of log lines does not.
          if (counts[NO_REPLY] === times.counts.reduce((sum, count) => sum + count, 0)) continue;
          out.addHistogram(duration, times, ...labels);
          for (const [index, reason] of FAILURES.entries())
            out.add(failures, counts[HISTOGRAM_WORDS + index] || undefined, ...labels, reason);
        }
    });
  },
});
