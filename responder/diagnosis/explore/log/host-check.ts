// Tests a guess against the host. A host that a log names is only ever looked up among those that
// Prometheus has, and is never called.
import { formatDuration } from '../../../../common/config/units.ts';
import { formatFigure } from '../../../../common/reports/figures.ts';
import { fillTemplate } from '../../../../common/reports/template.ts';
import { hostName, hostNames } from '../../../../common/series/host-names.ts';
import type { EvidenceRecord } from '../../../../contracts/evidence.ts';
import { collectRange } from '../../../sources/prometheus/collect.ts';
import { expandQuery, matchers } from '../../../sources/prometheus/promql.ts';
import { gridOver, rateWindowMs, readScrapes } from '../../../sources/prometheus/scrapes.ts';
import type { Match } from '../../../sources/logs/signatures.ts';
import type { Context } from '../context.ts';

const LOCAL = /^(?:localhost|127\.[\d.]+|::1?|0\.0\.0\.0|)$/;
const LOOK_BACK_MS = 15 * 60_000;

export interface Checked {
  agrees: boolean;
  statement: string;
  record: EvidenceRecord;
}

async function scrapedHost({ findHost, prometheus, alert, clock }: Context, named: string) {
  // With no name at all, a Prometheus that has one host means that one.
  const only = async () => {
    const { series } = await prometheus.query('count by (nodename) (node_uname_info)', clock());
    return series.length === 1 ? series[0]?.labels : undefined;
  };
  const labels = !LOCAL.test(named)
    ? { instance: named }
    : hostNames(alert.labels).length > 0
      ? alert.labels
      : await only();
  if (!labels) throw new Error('it is not known which host the log is from');
  const lookup = await findHost(labels);
  const view = lookup.outcome === 'found' ? lookup.views[0] : undefined;
  if (!view) throw new Error(`Prometheus has no one host called ${hostNames(labels)[0] ?? ''}`);
  const scrapes = await readScrapes(prometheus, view.selector, clock());
  if (scrapes.state !== 'fresh') throw new Error(scrapes.detail);
  const read = (query: string, spanMs: number) =>
    collectRange(
      prometheus,
      query,
      gridOver(scrapes.newestMs - spanMs, scrapes.newestMs, scrapes.intervalMs),
      clock(),
    );
  return { ...view, name: view.nodename ?? named, intervalMs: scrapes.intervalMs, read };
}

async function findListener(context: Context, named: string, port: number) {
  const { exporterUrl } = context.research;
  if (exporterUrl && (LOCAL.test(named) || named === hostName(exporterUrl))) {
    const { value, record } = await context.exporters.listeners(exporterUrl);
    if (!value) throw new Error(record.error);
    const found = value.listeners.find((one) => one.protocol === 'tcp' && one.port === port);
    return { record, where: '', owner: found && (found.name ?? 'a process') };
  }
  if (!context.prometheus.isConfigured) throw new Error(`the exporter is not on ${named}`);
  const { selector, read, name, intervalMs } = await scrapedHost(context, named);
  const own = matchers(selector);
  // The second series shows that the host reports its ports at all. Absent is not zero.
  const record = await read(
    `max by (group) (inquest_listener_accept_queue_limit{${own},port="${port}"}) + 1 or count(inquest_tcp_sockets{${own}})`,
    intervalMs,
  );
  const current = record.result.filter(({ values }) => values.at(-1) !== null);
  if (current.length === 0)
    throw new Error(`${name} does not report its ports, which needs inquest exporter`);
  return {
    record,
    where: ` on ${name}`,
    owner: current.map(({ labels }) => labels.group).find(Boolean),
  };
}

export async function checkOnHost(
  context: Context,
  { signature: { check: wanted }, specifics }: Match,
): Promise<Checked | undefined> {
  if (!context.prometheus.isConfigured && !context.research.exporterUrl) return undefined;
  if (wanted && 'port' in wanted) {
    const port = Number(fillTemplate(String(wanted.port), specifics));
    if (!(port > 0 && port < 65_536 && Number.isInteger(port))) return undefined;
    const { record, where, owner } = await findListener(
      context,
      hostName(specifics.get('host') ?? ''),
      port,
    );
    return {
      record,
      agrees: (owner !== undefined) === wanted.listening,
      statement: `${owner ?? 'nothing'} listens on ${port}${where}`,
    };
  }
  const signal = wanted && context.library().signals.get(wanted.signal);
  if (!wanted || !signal || !context.prometheus.isConfigured) return undefined;
  const { selector, read, name, intervalMs } = await scrapedHost(context, '');
  const record = await read(
    expandQuery(signal.query, { host: selector, window: formatDuration(rateWindowMs(intervalMs)) }),
    LOOK_BACK_MS,
  );
  const [worst] = record.result
    .map(({ labels, values }) => ({
      labels,
      peak: Math.max(...values.map((value) => value ?? -Infinity)),
    }))
    .sort((a, b) => b.peak - a.peak);
  if (!worst) throw new Error(`there is no data for ${wanted.signal}`);
  const of = Object.values(worst.labels).join(', ');
  return {
    record,
    agrees: worst.peak > wanted.above,
    statement: `${signal.title}${of && ` (${of})`} on ${name} was at most ${formatFigure(worst.peak, signal.unit)} in the last ${formatDuration(LOOK_BACK_MS)}`,
  };
}
