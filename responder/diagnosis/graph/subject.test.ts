// The culprit of an alert is at the place that it names, whatever else goes on. The series are in a real Prometheus.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { prometheusWith } from '../../../cli/stack/filled-prometheus.ts';
import { diagnoseAt } from '../../../test/support/diagnose.ts';
import { hostSeries } from '../../../test/support/host-series.js';

const NOW = Date.parse('2026-03-02T12:00:00Z');
const GIB = 2 ** 30;

const ramp = (start, from, to) => (t) =>
  from + (to - from) * Math.min(1, Math.max(0, (t - start) / 60));

/** Each gives the series of one thing called `name`, at fault from `start` on unless `size` is 0, and the alert that it fires. */
const KINDS = {
  descriptors: (name, start, size) => {
    const open = ramp(start, 20, size ? 950 * size : 20);
    return {
      gauges: {
        [`inquest_process_descriptors,group="${name}"`]: open,
        [`inquest_process_descriptor_limit_ratio,group="${name}"`]: (t) =>
          open(t) / (1000 * (size || 1)),
      },
      alert: {
        labels: { group: name, workload: name },
        expression: 'inquest_process_descriptor_limit_ratio > 0.8',
      },
    };
  },
  filesystem: (name, start, size) => {
    const [place, bytes] = [
      `mountpoint="/${name}",device="/dev/${name}",fstype="ext4"`,
      10 * GIB * (size || 1),
    ];
    const free = ramp(start, 0.7 * bytes, (size ? 0.01 : 0.7) * bytes);
    return {
      gauges: {
        [`node_filesystem_size_bytes,${place}`]: () => bytes,
        [`node_filesystem_avail_bytes,${place}`]: free,
        [`node_filesystem_free_bytes,${place}`]: free,
        [`node_filesystem_readonly,${place}`]: () => 0,
        [`inquest_process_file_growth_bytes_total,group="${name}",mountpoint="/${name}"`]: (t) =>
          0.7 * bytes - free(t),
      },
      alert: {
        labels: { mountpoint: `/${name}` },
        expression: 'node_filesystem_avail_bytes / node_filesystem_size_bytes < 0.05',
      },
    };
  },
  zombies: (name, start, size) => ({
    gauges: {
      [`inquest_process_states,group="${name}",state="zombie"`]: ramp(start, 0, 40 * size),
    },
    alert: {
      labels: { group: name, workload: name },
      expression: 'inquest_process_states{state="zombie"} > 20',
    },
  }),
};

const thing = (size) =>
  fc.record({
    kind: fc.constantFrom(...Object.keys(KINDS)),
    start: fc.integer({ min: -300, max: -90 }),
    size,
  });
const fault = thing(fc.integer({ min: 1, max: 30 }));
const WORLDS = fc.sample(
  fc.record({
    own: fault,
    twins: fc.array(fault, { maxLength: 25 }),
    unrelated: fc.array(fault, { minLength: 1, maxLength: 4 }),
    healthy: fc.array(thing(fc.constant(0)), { maxLength: 40, size: 'max' }),
    hog: fc.option(fc.integer({ min: -300, max: -30 }), { freq: 2 }),
  }),
  12,
);

const build = ({ kind, start, size }, name) => KINDS[kind](name, start, size);

function linesOf(instance, own, others = [], hog = null) {
  const things = [build(own, 'own'), ...others.map((one, index) => build(one, `other${index}`))];
  return hostSeries({
    instance,
    job: instance,
    step: 15,
    until: 0,
    now: NOW / 1000,
    groups: { api: () => 0.2, ...(hog !== null && { hog: (t) => (t < hog ? 0 : 1.7) }) },
    gauges: Object.assign({}, ...things.map(({ gauges }) => gauges)),
  });
}

let prometheus;
beforeAll(async () => {
  prometheus = await prometheusWith(
    WORLDS.flatMap(({ own, twins, unrelated, healthy, hog }, index) => [
      ...linesOf(`alone${index}`, own),
      ...linesOf(
        `crowded${index}`,
        own,
        [...twins.map((one) => ({ ...one, kind: own.kind })), ...unrelated, ...healthy],
        hog,
      ),
    ]),
  );
  return prometheus.stop;
});

test.each(WORLDS.map(({ own }, index) => [index, own.kind, own]))(
  'other faults, and more healthy things, leave the culprit of alert %i (%s) as it was',
  async (index, _, own) => {
    const { labels, expression } = build(own, 'own').alert;
    async function blamedOn(instance) {
      const alert = {
        labels: { ...labels, alertname: 'Ours', instance, job: instance },
        expression,
      };
      const {
        verdict,
        hypotheses: [best],
      } = await diagnoseAt(prometheus.url, NOW, alert);
      return [verdict, best?.cause, best?.culprit?.name];
    }
    const alone = await blamedOn(`alone${index}`);
    expect(alone).toEqual(['identified', expect.any(String), expect.stringContaining('own')]);
    expect(await blamedOn(`crowded${index}`)).toEqual(alone);
  },
);
