// What is said about a run, as blocks.
import { latest, type Artifact } from '../../contracts/artifacts.ts';
import type { Decision } from '../../contracts/remediation.ts';
import type { Source } from '../../contracts/diagnosis.ts';
import type { Change } from '../../contracts/orders.ts';
import { hostNameOf, type AuditEntry, type Feedback, type Run } from '../../contracts/runs.ts';
import { formatDuration } from '../config/units.ts';
import { fieldsOf, listOf, type Block } from './blocks.ts';
import { describeConfidence } from './confidence.ts';
import {
  alsoSeenBlocks,
  contextRows,
  describeCulprit,
  describeNormal,
  diagnosisBlocks,
  roleOf,
  splitHypotheses,
} from './hypotheses.ts';
import { describePlace, excerptBlocks } from './log-excerpt.ts';
import { shortId } from './words.ts';

export function describeArtifact({ kind, status, attempt, payload }: Artifact): [string, string] {
  const isFirstFinding = status === 'retrying' && 'next' in payload && payload.next === kind;
  const notes = [
    attempt > 1 && `attempt ${attempt}`,
    status !== 'complete' && status !== 'skipped' && (isFirstFinding ? 'first finding' : status),
  ].filter(Boolean);
  return [kind, `${notes.length > 0 ? `[${notes.join(', ')}] ` : ''}${payload.summary}`];
}

export const describeChange = ({ what, from, to }: Change): string =>
  `${what}: ${from === null ? '' : `${from} -> `}${to}`;

/** A keep or a renewal that has some of its approvers. */
export function openRequest(
  decisions: readonly Decision[],
  planHash: string | null | undefined,
): string | undefined {
  const last = decisions.findLast(({ plan_hash: hash }) => hash === planHash);
  const count = last?.approvers_missing;
  return count
    ? `${last.actor} has asked to ${last.decision} it, which needs ${count === 1 ? 'one more approver' : `${count} more approvers`}`
    : undefined;
}

export function planBlocks({
  artifacts,
  actions,
  decisions,
  waiting_for: waitingFor,
}: Run): Block[] {
  const {
    plan,
    plan_hash: hash,
    gate,
    confirmation,
  } = latest(artifacts, 'execution_plan')?.payload ?? {};
  const answer = decisions.find((one) => one.plan_hash === hash)?.decision;
  if (confirmation && answer === undefined)
    return listOf(
      'Waiting for a yes or no, because it would destroy something. It is never run',
      confirmation.steps,
    );
  if (!plan)
    return answer === 'approve'
      ? listOf('Destructive, and accepted. It has not been run', confirmation?.steps)
      : [];
  const { step, lease_seconds: lease } = plan;
  const action = actions.find(({ plan_hash: one }) => one === hash);
  const approvers = decisions
    .filter((one) => one.plan_hash === hash && one.decision === 'approve')
    .map(({ actor }) => actor);
  const rows: [string, string | undefined][] = [
    ['Action', step.description],
    ['Host', plan.host],
    ['Class', step.class],
    ...(step.changes?.map((change): [string, string] => ['Change', describeChange(change)]) ?? [
      ['Change', 'not known, since no actuator was asked'],
    ]),
    ['Undo', step.undo ?? (step.class === 'read_only' ? 'not needed' : 'not possible')],
    [
      'Lease',
      lease === null
        ? undefined
        : `undone after ${formatDuration(lease * 1000)}, unless it is renewed or kept`,
    ],
    ['Mode', plan.dry_run ? 'dry run: approving it changes nothing' : 'live'],
    ['Policy', gate && 'why' in gate ? gate.why : undefined],
    ['Approved by', approvers.join(', ') || undefined],
    ['Expires', action ? undefined : plan.expires_at],
    [
      'Waiting',
      waitingFor ?? (action?.state === 'leased' ? openRequest(decisions, hash) : undefined),
    ],
    [
      'Now',
      action &&
        `${action.state}${action.lease_ends_at ? ` until ${action.lease_ends_at}` : `: ${action.detail}`}`,
    ],
  ];
  return [{ type: 'heading', text: 'Plan' }, fieldsOf(rows)];
}

export const describeFeedback = ({ correct, expected, actor, note }: Feedback) =>
  `marked ${correct ? 'right' : expected ? 'expected' : 'wrong'} by ${actor}${note ? `: ${note}` : ''}`;

export const WHAT_A_MARK_DOES =
  'A mark of wrong or expected lowers that cause and culprit for that alert, on that host and its peers, until it is cleared.';

function recollectionBlocks({
  diagnosis,
  joined_run_id: joined,
  previous_run_id: previous,
  next_run_id: next,
  same_cause: fleet,
  feedback,
  similar,
}: Run): Block[] {
  const past = similar.map(
    (one) =>
      `${shortId(one.run_id)} on ${one.host}, ${one.created_at}: ${one.title}. ${one.done}. Recovery: ${one.verification}${one.feedback ? `. It was ${describeFeedback(one.feedback)}` : ''}`,
  );
  return [
    ...listOf('Related', [
      ...(joined ? [`The same fault as run ${shortId(joined)}, which holds the proposal`] : []),
      ...(previous ? [`Another look, after run ${shortId(previous)}`] : []),
      ...(next ? [`The alert still fired, so run ${shortId(next)} looked again`] : []),
      ...(diagnosis?.follows_run_id
        ? [
            `The same is seen on other hosts. Run ${shortId(diagnosis.follows_run_id)} sent the message`,
          ]
        : []),
      ...(fleet.count > 0
        ? [
            `The same cause is on ${fleet.count} other ${fleet.count === 1 ? 'host' : 'hosts'} at once: ${fleet.hosts.join(', ')}`,
          ]
        : []),
      ...(feedback ? [`This diagnosis was ${describeFeedback(feedback)}`] : []),
    ]),
    ...listOf('Similar past incidents', past),
  ];
}

/** Every round's, each once. */
export function sourcesOf({ artifacts }: Run): Source[] {
  const all = artifacts.flatMap((one) =>
    one.kind === 'root_cause_hypothesis' ? (one.payload.research?.sources ?? []) : [],
  );
  return [...new Map(all.map((source) => [source.url ?? source.title, source])).values()];
}

function researchBlocks(run: Run, isBrief = false): Block[] {
  const { model, gaps = [] } = latest(run.artifacts, 'root_cause_hypothesis')?.payload ?? {};
  const items = sourcesOf(run)
    .filter(({ kind }) => !isBrief || kind !== 'runbook')
    .map(({ kind, title, url, excerpt }) => ({
      text: `${kind}: ${title}`,
      code: url ?? excerpt,
    }));
  return [
    ...listOf(
      `The summary of the model ${model?.name ?? ''}`,
      model?.summary ? [model.summary] : [],
    ),
    ...(items.length > 0
      ? [{ type: 'heading', text: 'Sources' } as const, { type: 'list', items } as const]
      : []),
    ...listOf(
      'Gaps in the data',
      gaps.map(({ detail }) => detail),
    ),
  ];
}

/** For somebody who has asked: the cause, its place, the steps and the sources. `isBrief` leaves out the runbooks that were found. */
export function conclusionBlocks(run: Run, isBrief = false): Block[] {
  const {
    summary = '',
    verdict,
    hypotheses,
    log,
  } = latest(run.artifacts, 'root_cause_hypothesis')?.payload ?? {};
  const {
    ranked: [best, ...others],
    alsoSeen,
  } = splitHypotheses(hypotheses);
  const { proposals = [], advice = [] } =
    latest(run.artifacts, 'remediation_proposal')?.payload ?? {};
  const cause =
    verdict === 'identified' && best
      ? `${best.cause}${best.origin ? " (a model's)" : ''}`
      : verdict;
  return [
    { type: 'paragraph', text: summary },
    fieldsOf([
      ['Cause', cause],
      ['Confidence', best && describeConfidence(best.confidence)],
      ['Place', log && describePlace(log)],
      [
        best ? roleOf(best, verdict) : '',
        best?.culprit ? describeCulprit(best.culprit) : undefined,
      ],
      ...(best ? contextRows(best) : []),
    ]),
    ...listOf('Evidence', [
      ...(best?.supporting ?? []).map((one) =>
        [one.statement, describeNormal(one)].filter(Boolean).join('. '),
      ),
      ...(best?.notes ?? []).map(({ statement }) => statement),
    ]),
    ...excerptBlocks(log, best === undefined),
    ...listOf(
      'Also possible',
      others.map(
        ({ title, confidence, origin }) =>
          `${title} (${origin ? "a model's, " : ''}${describeConfidence(confidence)})`,
      ),
    ),
    ...alsoSeenBlocks(alsoSeen),
    ...listOf('Steps', [...proposals.map(({ description }) => description), ...advice]),
    ...planBlocks(run),
    ...recollectionBlocks(run),
    ...researchBlocks(run, isBrief),
  ];
}

export function runBlocks(run: Run): Block[] {
  const diagnosis = latest(run.artifacts, 'root_cause_hypothesis')?.payload;
  const alerts = run.alerts.map(({ name, status, starts_at: start }): [string, string] =>
    // A question about a host is kept as an alert with no name.
    name ? ['Alert', `${name}, ${status}, fired at ${start}`] : ['Time', start],
  );
  return [
    { type: 'paragraph', text: diagnosis?.summary ?? 'No diagnosis yet' },
    {
      type: 'fields',
      rows: [
        ['Run', run.run_id],
        ['Host', hostNameOf(run) || '(none)'],
        ['Status', run.error ? `${run.status} (${run.error})` : run.status],
        ...alerts,
      ],
    },
    ...(diagnosis ? diagnosisBlocks(diagnosis) : []),
    ...excerptBlocks(diagnosis?.log, diagnosis?.hypotheses.length === 0),
    ...researchBlocks(run),
    ...listOf('Advice', latest(run.artifacts, 'remediation_proposal')?.payload.advice),
    ...recollectionBlocks(run),
    ...planBlocks(run),
    { type: 'heading', text: 'Chain' },
    { type: 'fields', rows: run.artifacts.map(describeArtifact) },
  ];
}

/** The most telling text in an entry's detail. */
export function describeAudit({ detail }: AuditEntry): string {
  const fields = [
    'refusal',
    'summary',
    'result',
    'description',
    'reason',
    'note',
    'why',
    'alert_name',
    'name',
    'verdict',
  ];
  return fields.map((field) => detail[field]).find((text) => typeof text === 'string') ?? '';
}

export const describeUnchained = (count: number): string =>
  `${count} more ${count === 1 ? 'event is' : 'events are'} stored but not in the log yet, because the store cannot be written`;
