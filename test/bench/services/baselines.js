// Two simple rankings of the services, from the recorded figures up to a case's last row.
import { medianOf, quantileOf, recorded } from './columns.js';

const RANKED = 3;
/** How many times its usual peak a figure must rise by, for `walk` to call it unusual. */
const UNUSUAL = 3;

/** Each of a service's figures, and what its callers saw of it, before the faults and during the case. */
function figuresOf(service, { services, calls, normalRows }, { first, last }) {
  const own = Object.entries(services.get(service)).filter(([name]) => !name.endsWith('Share'));
  const seen = calls
    .filter(({ callee, p50 }) => callee === service && p50)
    .map(({ p50 }) => ['seen by a caller', p50]);
  return [...own, ...seen].map(([name, column]) => ({
    name,
    normal: recorded(column.slice(0, Math.min(normalRows, first))),
    now: recorded(column.slice(first, last + 1)),
  }));
}

/** The maximum less the normal median, over the normal interquartile range. */
function robustScore({ name, normal, now }) {
  if (/p(50|95|99)$/.test(name) || new Set(normal).size < 2 || now.length === 0) return 0;
  const spread = quantileOf(normal, 0.75) - quantileOf(normal, 0.25);
  const unit = name === 'memory' ? 1e6 : 1;
  return Math.max(0, (Math.max(...now) - medianOf(normal)) / (spread || unit));
}

/** The rise of the median, in the figure's usual peaks. */
function peakScore({ name, normal, now }) {
  const level = medianOf(normal);
  const least = name === 'errors' ? 0.01 : 0.1 * level;
  const usualPeak = Math.max(quantileOf(normal, 0.99) - level, least);
  return usualPeak > 0 ? (medianOf(now) - level) / usualPeak || 0 : 0;
}

/** `baro` ranks by the robust score. `walk` ranks the unusual services, with any that another explains last. */
export function baselines(recording, benchCase) {
  const scored = [...recording.services.keys()].map((service) => {
    const figures = figuresOf(service, recording, benchCase);
    const resources = figures.filter(({ name }) => name === 'cpu' || name === 'memory');
    return {
      service,
      robust: Math.max(...figures.map(robustScore)),
      peak: Math.max(...figures.map(peakScore)),
      isBusy: resources.some((figure) => peakScore(figure) >= UNUSUAL),
    };
  });
  const unusual = scored.filter(({ peak }) => peak >= UNUSUAL);
  const isExplained = ({ service, isBusy }) =>
    !isBusy &&
    recording.calls.some(
      ({ caller, callee }) => caller === service && unusual.some((one) => one.service === callee),
    );
  const best = (some, compare) =>
    some
      .toSorted(compare)
      .slice(0, RANKED)
      .map(({ service }) => service);
  return {
    baro: best(scored, (a, b) => b.robust - a.robust),
    walk: best(unusual, (a, b) => isExplained(a) - isExplained(b) || b.peak - a.peak),
  };
}
