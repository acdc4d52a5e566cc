import { createHash } from 'node:crypto';
import { checker, formatPath, type Path } from '../../common/config/schema.ts';
import { HttpError } from '../../common/http/replies.ts';
import { maskLabel, maskSecrets } from '../../common/masking/mask-secrets.ts';
import { IncomingAlert } from '../../contracts/alerts.ts';
import { maskAnswer, maskExpression } from '../sources/prometheus/masked-labels.ts';
import type { Delivery, Notice } from '../store/runs/deliveries.ts';

export const MAX_BODY_BYTES = 32 * 2 ** 20;
/** Labels are an alert's identity and cannot be cut. Prometheus's own come to about a kilobyte. */
export const MAX_LABEL_CHARACTERS = 256 * 1024;
/** Annotations past this are cut and marked, so that the alert itself is kept. */
export const MAX_ANNOTATION_CHARACTERS = 1024 * 1024;
export const MAX_ALERTS_PER_DELIVERY = 200_000;
const MAX_REJECTIONS_KEPT = 100;

class OddAlert extends Error {
  readonly path: Path;

  constructor(path: Path, message: string) {
    super(message);
    this.path = path;
  }
}

const checkAlert = checker(IncomingAlert);

function parseTime(text: string | null | undefined, field: string): number | undefined {
  if (!text) return undefined;
  const valid = /^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/.test(text);
  const time = valid ? Date.parse(text.replace(' ', 'T')) : NaN;
  if (Number.isNaN(time))
    throw new OddAlert([field], 'must be an RFC 3339 time, such as 2026-01-31T08:00:00Z');
  // Go writes "no time" as the year 1.
  return time > 0 ? time : undefined;
}

function boundedAnnotations(annotations: Record<string, unknown>): Record<string, string> {
  let room = MAX_ANNOTATION_CHARACTERS;
  // Shortest first, so that one huge log cannot crowd out the summary.
  const entries = Object.entries(annotations).map(
    ([name, value]) =>
      [name.slice(0, 1024), typeof value === 'string' ? value : excerpt(value)] as const,
  );
  return Object.fromEntries(
    entries
      .sort((a, b) => a[1].length - b[1].length)
      .flatMap(([name, text]) => {
        const kept =
          text.length <= room
            ? text
            : `${text.slice(0, room)} [cut from ${text.length} characters]`;
        const fits = room > 0;
        room -= name.length + kept.length;
        return fits ? [[name, maskLabel(name, maskSecrets(kept))]] : [];
      }),
  );
}

function excerpt(value: unknown): string {
  try {
    return JSON.stringify(value).slice(0, 16_384);
  } catch {
    return '[nested too deeply]';
  }
}

/** Whatever made it odd, its fields' names may say what is secret, and its URL is still encoded. */
const maskRejected = (raw: unknown) =>
  maskSecrets(excerpt(raw).replace(/%(?:3A|40|2F|3D|22|20)/gi, decodeURIComponent));

/** Senders' fingerprints differ from each other and vmalert has none, so we hash the labels ourselves. */
function fingerprintOf(
  labels: Record<string, string>,
  replicaLabels: readonly string[],
  mayBeEmpty: boolean,
): string {
  const identity = Object.entries(labels).filter(
    ([name, value]) => value !== '' && !replicaLabels.includes(name),
  );
  const text = JSON.stringify(identity.sort(([a], [b]) => (a < b ? -1 : 1)));
  if (identity.length === 0 && !mayBeEmpty)
    throw new OddAlert(['labels'], 'must hold at least one label');
  if (text.length > MAX_LABEL_CHARACTERS)
    throw new OddAlert(
      ['labels'],
      `are longer than the limit of ${MAX_LABEL_CHARACTERS} characters`,
    );
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

/** Only read for the rule's text. The address itself is never called. */
function readGenerator(url: string | undefined) {
  if (url === undefined) return { expression: undefined, generator_url: undefined };
  const [page = '', search] = url.split(/\?(.*)/s);
  const given = [...new URLSearchParams(search)];
  const masked = given.map(([name, value]): [string, string] => [
    name,
    name.endsWith('expr') ? maskExpression(value) : maskLabel(name, value),
  ]);
  const isSame = masked.every(([, value], index) => value === given[index]?.[1]);
  const query = isSame ? search : new URLSearchParams(masked).toString();
  return {
    expression: masked.find(([name]) => name === 'g0.expr')?.[1],
    generator_url: maskSecrets(page) + (query === undefined ? '' : `?${query}`),
  };
}

function toNotice(
  raw: unknown,
  now: number,
  replicaLabels: readonly string[],
  isQuestion = false,
): Notice {
  const checked = checkAlert(raw);
  if (!checked.ok) throw new OddAlert(checked.problem.path, checked.problem.message);
  const { labels, annotations, generatorURL, ...incoming } = checked.value;
  const endsAt = parseTime(incoming.endsAt, 'endsAt');
  // First, since it refuses labels that are too long.
  const fingerprint = fingerprintOf(labels, replicaLabels, isQuestion);
  const masked = maskAnswer({ ...labels });
  return {
    replica: replicaLabels.flatMap((name) => masked[name]?.slice(0, 200) ?? []).join(),
    alert: {
      fingerprint,
      name: masked.alertname ?? '',
      labels: masked,
      annotations: boundedAnnotations(annotations ?? {}),
      ...readGenerator(generatorURL?.slice(0, 65_536) || undefined),
    },
    // vmalert sends no status: a firing alert's end is in the future, and moves on with each repeat.
    status: incoming.status ?? (endsAt !== undefined && endsAt <= now ? 'resolved' : 'firing'),
    startsAt: parseTime(incoming.startsAt, 'startsAt'),
    endsAt,
  };
}

interface Envelope {
  alerts: unknown[];
  root: Path;
  truncated: unknown;
  receiver?: unknown;
  groupKey?: unknown;
}

/** Alertmanager and Grafana give PagerDuty the SHA-256 of a group's key as its `dedup_key`. */
function pageKeyOf({ receiver, groupKey }: Envelope, paging: readonly string[]) {
  if (typeof receiver !== 'string' || typeof groupKey !== 'string') return undefined;
  // Alertmanager escapes its receiver's name as if for a regular expression.
  return paging.includes(receiver) || paging.includes(receiver.replace(/\\(.)/g, '$1'))
    ? createHash('sha256').update(groupKey).digest('hex')
    : undefined;
}

function parseBody(body: Buffer): Envelope {
  let parsed: unknown;
  try {
    parsed = JSON.parse(body.toString().replace(/^\ufeff/, ''));
  } catch (error) {
    throw new HttpError(400, `the body is not JSON: ${(error as Error).message}`, 'body');
  }
  if (Array.isArray(parsed)) return { alerts: parsed, root: [], truncated: 0 };
  if (typeof parsed !== 'object' || parsed === null)
    throw new HttpError(
      400,
      'the body must be an object with "alerts", or a list of alerts',
      'body',
    );
  const { alerts, truncatedAlerts, receiver, groupKey } = parsed as Record<string, unknown>;
  if (!Array.isArray(alerts))
    throw new HttpError(
      400,
      alerts === undefined ? 'alerts is missing' : 'alerts must be a list',
      'alerts',
    );
  return { alerts, root: ['alerts'], truncated: truncatedAlerts, receiver, groupKey };
}

const isGrafanaTest = ({ alert: { labels } }: Notice) =>
  labels.alertname === 'TestAlert' && labels.instance === 'Grafana';

function toDelivery(
  envelope: Envelope,
  read: (raw: unknown) => Notice,
  pagingReceivers: readonly string[] = [],
): Delivery {
  const { alerts, root, truncated } = envelope;
  if (alerts.length > MAX_ALERTS_PER_DELIVERY)
    throw new HttpError(
      413,
      `a delivery may hold at most ${MAX_ALERTS_PER_DELIVERY} alerts`,
      'alerts',
    );
  const delivery: Delivery = {
    notices: [],
    rejected: [],
    rejectedCount: 0,
    tests: 0,
    pageKey: pageKeyOf(envelope, pagingReceivers),
    truncated: Number.isSafeInteger(truncated) ? Math.max(0, Number(truncated)) : 0,
  };
  for (const [index, raw] of alerts.entries()) {
    try {
      const notice = read(raw);
      if (isGrafanaTest(notice)) delivery.tests++;
      else delivery.notices.push(notice);
    } catch (error) {
      if (!(error instanceof OddAlert)) throw error;
      if (delivery.rejectedCount++ >= MAX_REJECTIONS_KEPT) continue;
      const field = formatPath([...root, index, ...error.path]);
      delivery.rejected.push({
        field,
        error: `${field} ${error.message}`,
        alert: maskRejected(raw),
      });
    }
  }
  return delivery;
}

/** Reads a webhook body from Alertmanager, Grafana or vmalert. An odd alert is set aside, and the rest are kept. */
export const parseDelivery = (
  body: Buffer,
  now: number,
  replicaLabels: readonly string[],
  pagingReceivers?: readonly string[],
): Delivery =>
  toDelivery(parseBody(body), (raw) => toNotice(raw, now, replicaLabels), pagingReceivers);

/** Reads the alerts that stand for a person's question. One about a query alone has no label. */
export const parseQuestion = (alerts: unknown[], now: number): Delivery =>
  toDelivery({ alerts, root: [], truncated: 0 }, (raw) => toNotice(raw, now, [], true));
