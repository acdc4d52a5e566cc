import { createHash } from 'node:crypto';
import { checker, formatPath, type Path } from '../../config/schema.ts';
import { IncomingAlert, type Alert, type RejectedAlert } from '../../contracts/alerts.ts';
import type { EvidenceRecord } from '../../contracts/evidence.ts';
import { maskSecrets } from '../../privacy/mask-secrets.ts';
import { HttpError } from '../../serving/replies.ts';

export const MAX_BODY_BYTES = 32 * 2 ** 20;
/** Labels are an alert's identity and cannot be cut. Prometheus's own come to about a kilobyte. */
export const MAX_LABEL_CHARACTERS = 256 * 1024;
/** Annotations past this are cut and marked, so that the alert itself is kept. */
export const MAX_ANNOTATION_CHARACTERS = 1024 * 1024;
export const MAX_ALERTS_PER_DELIVERY = 200_000;
const MAX_REJECTIONS_KEPT = 100;

/** One report about an alert. Times are milliseconds since the epoch. */
export interface Notice {
  alert: Omit<Alert, 'status' | 'starts_at' | 'ends_at'>;
  status: Alert['status'];
  startsAt: number | undefined;
  endsAt: number | undefined;
}

export interface Delivery {
  notices: Notice[];
  /** The first few that were set aside, each with its text. */
  rejected: (RejectedAlert & { alert: string })[];
  rejectedCount: number;
  tests: number;
  truncated: number;
  /** For a person's question: who asked, and the log that they gave. */
  actor?: string | undefined;
  evidence?: EvidenceRecord | undefined;
}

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
        return fits ? [[name, maskSecrets(kept)]] : [];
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

/** Senders' fingerprints differ from each other and vmalert has none, so we hash the labels ourselves. */
function fingerprintOf(labels: Record<string, string>, replicaLabels: readonly string[]): string {
  const identity = Object.entries(labels).filter(
    ([name, value]) => value !== '' && !replicaLabels.includes(name),
  );
  const text = JSON.stringify(identity.sort(([a], [b]) => (a < b ? -1 : 1)));
  if (identity.length === 0) throw new OddAlert(['labels'], 'must hold at least one label');
  if (text.length > MAX_LABEL_CHARACTERS)
    throw new OddAlert(
      ['labels'],
      `are longer than the limit of ${MAX_LABEL_CHARACTERS} characters`,
    );
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

function toNotice(raw: unknown, now: number, replicaLabels: readonly string[]): Notice {
  const checked = checkAlert(raw);
  if (!checked.ok) throw new OddAlert(checked.problem.path, checked.problem.message);
  const { labels, annotations, generatorURL, ...incoming } = checked.value;
  const endsAt = parseTime(incoming.endsAt, 'endsAt');
  const url = generatorURL?.slice(0, 65_536) || undefined;
  return {
    alert: {
      fingerprint: fingerprintOf(labels, replicaLabels),
      name: labels.alertname ?? '',
      labels,
      annotations: boundedAnnotations(annotations ?? {}),
      // Only read for the rule's text. The address itself is never called.
      expression: new URLSearchParams(url?.split(/\?(.*)/s)[1]).get('g0.expr') ?? undefined,
      generator_url: url,
    },
    // vmalert sends no status: a firing alert's end is in the future, and moves on with each repeat.
    status: incoming.status ?? (endsAt !== undefined && endsAt <= now ? 'resolved' : 'firing'),
    startsAt: parseTime(incoming.startsAt, 'startsAt'),
    endsAt,
  };
}

function parseBody(body: Buffer): { alerts: unknown[]; root: Path; truncated: unknown } {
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
  const { alerts, truncatedAlerts } = parsed as Record<string, unknown>;
  if (!Array.isArray(alerts))
    throw new HttpError(
      400,
      alerts === undefined ? 'alerts is missing' : 'alerts must be a list',
      'alerts',
    );
  return { alerts, root: ['alerts'], truncated: truncatedAlerts };
}

const isGrafanaTest = ({ alert: { labels } }: Notice) =>
  labels.alertname === 'TestAlert' && labels.instance === 'Grafana';

/** Reads a webhook body from Alertmanager, Grafana or vmalert. An odd alert is set aside, and the rest are kept. */
export function parseDelivery(
  body: Buffer,
  now: number,
  replicaLabels: readonly string[],
): Delivery {
  const { alerts, root, truncated } = parseBody(body);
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
    truncated: Number.isSafeInteger(truncated) ? Math.max(0, Number(truncated)) : 0,
  };
  for (const [index, raw] of alerts.entries()) {
    try {
      const notice = toNotice(raw, now, replicaLabels);
      if (isGrafanaTest(notice)) delivery.tests++;
      else delivery.notices.push(notice);
    } catch (error) {
      if (!(error instanceof OddAlert)) throw error;
      if (delivery.rejectedCount++ >= MAX_REJECTIONS_KEPT) continue;
      const field = formatPath([...root, index, ...error.path]);
      delivery.rejected.push({ field, error: `${field} ${error.message}`, alert: excerpt(raw) });
    }
  }
  return delivery;
}
