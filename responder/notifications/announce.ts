import { latest, type Artifact } from '../../contracts/artifacts.ts';
import type { NotificationEvent } from '../../contracts/responder-config.ts';
import type { Settings } from '../settings.ts';
import type { Message } from '../store/outbox.ts';
import type { RunState } from '../store/runs.ts';
import type { Receiver } from './receivers.ts';

const MAX_TEXT = 2500;

/** This is also the body of a generic webhook. */
interface Notice {
  version: 1;
  event: NotificationEvent;
  /** The same each time that it is sent, for a receiver that must not act twice. */
  id: string;
  at: string;
  run_id: string;
  incident_id: string;
  host: string;
  alert_name: string;
  finding: string;
  summary: string;
  plan_hash: string | undefined;
  link: string | undefined;
}

function eventOf(artifact: Artifact): NotificationEvent | undefined {
  // Not the hypothesis itself, since only after it is it known whether the run joins another.
  if (artifact.kind === 'remediation_proposal') return 'diagnosed';
  if (
    artifact.kind === 'execution_plan' &&
    artifact.payload.gate.outcome === 'needs_approval' &&
    artifact.payload.plan_hash
  )
    return 'approval_needed';
  return artifact.kind === 'incident_report' ? 'ended' : undefined;
}

const HEADINGS = { diagnosed: 'Diagnosed', approval_needed: 'Approval needed', ended: 'Ended' };

function linesOf({ event, host, alert_name: alert, finding, summary }: Notice): string[] {
  const lines = [
    `${HEADINGS[event]}: ${alert || 'an alert'}${host && ` on ${host}`}`,
    ...(event === 'ended' ? [] : [finding]),
    summary,
  ];
  return lines.map((line) =>
    line
      .slice(0, MAX_TEXT)
      .replace(/[\p{Cc}\u2028\u2029]/gu, ' ')
      .toWellFormed(),
  );
}

const escapeMarkup = (text: string) =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

/** Slack's imitators read Markdown, mentions and bare addresses whatever they are told. A zero-width space breaks each. */
const defuse = (text: string) =>
  escapeMarkup(text).replace(/@|:(?=\/\/)|\](?=\()|(?<=www)\./gi, '$&\u200b');

const FORMATS: Record<Receiver['type'], (notice: Notice) => object> = {
  webhook: (notice) => notice,
  slack: (notice) => ({
    text: [
      ...linesOf(notice).map(defuse),
      ...(notice.link ? [`<${notice.link}|Open in Inquest>`] : []),
    ].join('\n'),
    parse: 'none',
    link_names: false,
    unfurl_links: false,
    blocks: [
      ...linesOf(notice).map((text) => ({
        type: 'section',
        text: { type: 'plain_text', text, emoji: false },
      })),
      ...(notice.link
        ? [{ type: 'section', text: { type: 'mrkdwn', text: `<${notice.link}|Open in Inquest>` } }]
        : []),
    ],
  }),
  // Grafana draws an annotation's text as HTML.
  grafana: (notice) => ({
    time: Date.parse(notice.at),
    tags: ['inquest', notice.event, ...(notice.host ? [`host:${notice.host.slice(0, 90)}`] : [])],
    text: [
      ...linesOf(notice).map(escapeMarkup),
      ...(notice.link ? [`<a href="${encodeURI(notice.link)}">Open in Inquest</a>`] : []),
    ].join('<br>'),
  }),
};

/** The notifications that an artifact calls for. A run that has joined another's incident sends none. */
export function announce(
  { row, artifacts }: RunState,
  artifact: Artifact,
  { receivers, externalUrl }: Settings,
): Message[] {
  const event = eventOf(artifact);
  if (!event || row.joined_run_id) return [];
  const { run_id, incident_id, host, alert_name } = row;
  const notice: Notice = {
    version: 1,
    event,
    id: artifact.artifact_id,
    at: artifact.created_at,
    run_id,
    incident_id,
    host,
    alert_name,
    finding: latest(artifacts, 'root_cause_hypothesis')?.payload.summary ?? '',
    summary: artifact.payload.summary,
    plan_hash: (artifact.kind === 'execution_plan' && artifact.payload.plan_hash) || undefined,
    link: externalUrl && `${externalUrl}?run=${run_id}`,
  };
  return receivers
    .filter(({ events }) => events.includes(event))
    .map(({ name, type }) => ({ receiver: name, body: JSON.stringify(FORMATS[type](notice)) }));
}
