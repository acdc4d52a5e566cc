import { toTimestamp } from '../../common/time/clock.ts';
import { QUESTION } from '../../contracts/alerts.ts';
import { latest, type Artifact } from '../../contracts/artifacts.ts';
import type { NotificationEvent } from '../../contracts/responder-config.ts';
import type { LeadingCause } from '../../contracts/runs.ts';
import type { Message } from '../store/messages/outbox.ts';
import type { RunState } from '../store/runs/runs.ts';
import { bodyFor, type Notice } from './formats.ts';
import type { Receiver } from './receivers.ts';

export interface Audience {
  receivers: readonly Receiver[];
  externalUrl: string | undefined;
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

function outcomeOf({ alerts: [alert] }: RunState, artifact: Artifact): Notice['outcome'] {
  if (artifact.kind !== 'incident_report' || !alert || alert.name === QUESTION) return undefined;
  if (alert.status === 'resolved') return 'resolved';
  return artifact.payload.verification === 'confirmed' ? 'recovered' : 'firing';
}

const followsAnotherHost = ({ row }: RunState) =>
  (JSON.parse(row.diagnosis ?? '{}') as Partial<LeadingCause>).follows_run_id !== undefined;

function messagesFor(
  { row: { run_id, incident_id, host, nodename, alert_name }, artifacts }: RunState,
  news: Pick<Notice, 'event' | 'id' | 'at' | 'summary' | 'plan_hash' | 'outcome' | 'next_run_id'>,
  { receivers, externalUrl }: Audience,
): Message[] {
  const notice: Notice = {
    version: 1,
    ...news,
    run_id,
    incident_id,
    host,
    nodename: nodename ?? undefined,
    alert_name,
    finding: latest(artifacts, 'root_cause_hypothesis')?.payload.summary ?? '',
    link: externalUrl && `${externalUrl}?run=${news.next_run_id ?? run_id}`,
  };
  return receivers
    .filter(({ events }) => events.includes(notice.event))
    .map(({ name, type }) => ({
      receiver: name,
      body: bodyFor(type, notice),
      notice: JSON.stringify(notice),
    }));
}

/**
 * The notifications that an artifact calls for. A run that has joined another's incident sends none.
 * One that follows a run on another host sends only how it ended, and only if it changed its host.
 * Either may have woken somebody else, so its own page still gets the finding.
 */
export function announce(run: RunState, artifact: Artifact, audience: Audience): Message[] {
  const event = eventOf(artifact);
  if (!event) return [];
  const isToldElsewhere =
    Boolean(run.row.joined_run_id) ||
    (followsAnotherHost(run) && (event !== 'ended' || run.actions.length === 0));
  const receivers = audience.receivers.filter(
    ({ type }) => !isToldElsewhere || (type === 'pagerduty' && event === 'diagnosed'),
  );
  const news = {
    event,
    id: artifact.artifact_id,
    at: artifact.created_at,
    summary: artifact.payload.summary,
    plan_hash: (artifact.kind === 'execution_plan' && artifact.payload.plan_hash) || undefined,
    outcome: outcomeOf(run, artifact),
  };
  return messagesFor(run, news, { ...audience, receivers });
}

export function announceFollowUp(
  run: RunState,
  {
    id,
    now,
    summary,
    nextRunId,
  }: { id: string; now: number; summary: string; nextRunId: string | undefined },
  audience: Audience,
): Message[] {
  if (followsAnotherHost(run) && run.actions.length === 0 && nextRunId) return [];
  const news = { id, at: toTimestamp(now), summary, plan_hash: undefined, next_run_id: nextRunId };
  return messagesFor(run, { ...news, event: 'follow_up' }, audience);
}
