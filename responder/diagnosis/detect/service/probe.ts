// The phase in which a probe of blackbox_exporter fails.
import { utcMinute } from '../../../../common/reports/words.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import { SERVICES, type ServiceView } from '../../../../contracts/services.ts';
import type { Found } from '../../graph/fault.ts';
import type { Services } from '../../graph/services.ts';
import { formatFigure } from '../../../../common/reports/figures.ts';

/** A probe that took this many times as long as it used to, and at least this long, waited for something. */
const WAITED = { times: 10, seconds: 0.5 };

/** In the order in which a probe goes. A phase that was never reached has no duration. */
function phaseOf(
  { figures }: NonNullable<ServiceView['probe']>,
  endMs: number,
): [cause: string, what: string] {
  const {
    http_status_code: status,
    duration_seconds: took = 0,
    duration_seconds_before: usual = 0,
  } = figures;
  const after =
    took >= Math.max(WAITED.seconds, WAITED.times * usual)
      ? `, after ${formatFigure(took, 'seconds')}`
      : '';
  const expiry =
    1000 *
    (figures.ssl_earliest_cert_expiry ?? figures.ssl_earliest_cert_expiry_before ?? Infinity);
  if (figures.ip_protocol === 0) return ['probe_dns', `its name is not found in DNS${after}`];
  if (status && (status >= 400 || status !== (figures.http_status_code_before ?? status)))
    return ['probe_status', `it answers with status ${status}`];
  if (figures.failed_due_to_regex)
    return ['probe_status', 'its answer does not match what the probe expects'];
  if (status)
    return [
      'probe_status',
      `it answers with status ${status}, and fails another of the probe's checks`,
    ];
  if (expiry <= endMs)
    return [
      'probe_certificate',
      `its certificate expired at ${utcMinute(toTimestamp(expiry))} UTC`,
    ];
  // A handshake that is refused ends at once.
  if (figures.tls && !after)
    return [
      'probe_certificate',
      'the TLS handshake fails, as it does when the certificate is expired, untrusted or for another name',
    ];
  if (figures.connect || figures.tls || figures.processing)
    return ['probe_no_answer', `it takes the connection, and gives no answer${after}`];
  return [
    'probe_connect',
    after
      ? `no connection is made${after}`
      : 'the connection is refused, or breaks before any answer',
  ];
}

export function probeFault({
  view: { probe, onset_ms: onsetMs, end_ms: endMs, subject },
}: Services): Found | undefined {
  if (!probe) return undefined;
  const [cause, what] = phaseOf(probe, endMs);
  const title = `The probe of ${probe.target} fails: ${what}`;
  const at = { kind: 'endpoint', name: probe.target } as const;
  return {
    ...{
      cause,
      title,
      at,
      culprit: at,
      onset: toTimestamp(onsetMs),
      incident: [SERVICES, probe.target],
    },
    notes: [{ statement: title, evidence_id: probe.evidence_id }],
    route: {
      callees: subject ? [subject] : [],
      statement: 'The alert is about this probe',
      isStated: true,
    },
  };
}
