import * as pprof from 'pprof-format';
import type { Profile } from '../../contracts/probes/stacks.ts';

/** The gzipped file that `go tool pprof`, Pyroscope and speedscope read. */
export async function toPprof({ frames, stacks, hertz, seconds, state }: Profile) {
  const strings = new pprof.StringTable();
  const kind = (type: string, unit: string) =>
    new pprof.ValueType({ type: strings.dedup(type), unit: strings.dedup(unit) });
  const period = Math.round(1e9 / hertz);
  const isRunning = state === 'running';
  const profile = new pprof.Profile({
    sampleType: isRunning
      ? [kind('samples', 'count'), kind('cpu', 'nanoseconds')]
      : [kind('threads', 'count')],
    periodType: kind('cpu', 'nanoseconds'),
    period,
    durationNanos: Math.round(seconds * 1e9),
    function: frames.map(
      ({ name, file = '' }, index) =>
        new pprof.Function({
          id: index + 1,
          name: strings.dedup(name),
          filename: strings.dedup(file),
        }),
    ),
    location: frames.map(
      ({ line = 0 }, index) =>
        new pprof.Location({
          id: index + 1,
          line: [new pprof.Line({ functionId: index + 1, line })],
        }),
    ),
    sample: stacks.map(
      ({ frames: indexes, count }) =>
        new pprof.Sample({
          locationId: indexes.map((index) => index + 1),
          value: isRunning ? [count, count * period] : [count],
        }),
    ),
    stringTable: strings,
  });
  const plain = new Blob([new Uint8Array(profile.encode())]).stream();
  return new Uint8Array(
    await new Response(plain.pipeThrough(new CompressionStream('gzip'))).arrayBuffer(),
  );
}
