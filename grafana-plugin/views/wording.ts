import type { RunSummary } from '../../contracts/runs.ts';

export type Tone = 'error' | 'warning' | 'success' | 'info' | 'secondary';

export const sentence = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
export const words = (name: string): string =>
  sentence(
    name
      .replaceAll('_', ' ')
      .replace(/\b(cpu|gpu|oom|udp|raid|pid|io)\b/g, (short) => short.toUpperCase()),
  );

export function span(milliseconds: number): string {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  if (seconds < 90) return `${seconds} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800
    ? `${Math.round(seconds / 3600)} h`
    : `${Math.round(seconds / 86_400)} days`;
}

export const clockTime = (at: string | number): string =>
  new Date(at).toLocaleTimeString(undefined, { hour12: false });
export const fullTime = (at: string): string =>
  new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'long', hour12: false });

export function stateOf({
  status,
  waiting_for: waitingFor,
  diagnosis,
  recovered,
}: RunSummary): [string, Tone] {
  if (status === 'awaiting_approval') return ['Needs a decision', 'warning'];
  if (status === 'failed') return ['Failed', 'error'];
  if (status === 'queued') return ['Queued', 'secondary'];
  if (status === 'running')
    return [waitingFor ? 'Waiting to act' : diagnosis ? 'In progress' : 'Investigating', 'info'];
  if (recovered) return ['Recovered', 'success'];
  return [
    diagnosis?.verdict === 'no_fault'
      ? 'No fault'
      : diagnosis?.verdict === 'inconclusive'
        ? 'Inconclusive'
        : 'Ended',
    'secondary',
  ];
}

/** An address from an alert is a link only if it is an ordinary one. */
export function safeUrl(text: string | undefined): string | undefined {
  return text && /^https?:\/\/[^\s\p{Cc}]+$/iu.test(text) ? text : undefined;
}

/** A refusal or an outage, in words for a person. `body` is whatever came back, if anything did. */
export class ApiFailure extends Error {
  readonly status: number;

  constructor(status: number, body: unknown, isWrite: boolean) {
    const { error } = (body ?? {}) as { error?: unknown };
    const outage = isWrite
      ? 'The responder did not answer, so your decision may not have been taken. This page will show it when the responder is back'
      : 'The responder cannot be reached. Leases still end by themselves';
    const isOurs = typeof error === 'string' && !Object.hasOwn(body as object, 'message');
    super(
      `${isOurs ? sentence(error) : status === 403 ? 'Your role in Grafana does not allow this. Deciding needs Editor' : outage}.`,
    );
    this.status = status;
  }
}
