// What is said about a run, apart from how it is drawn. Text and Markdown both draw these blocks.
import { formatDuration } from '../config/units.ts';
import { latest, type Artifact } from '../contracts/artifacts.ts';
import type { Culprit, Finding, Hypothesis, Source } from '../contracts/diagnosis.ts';
import type { Change } from '../contracts/orders.ts';
import type { AuditEntry, Feedback, Run } from '../contracts/runs.ts';

export type Block =
  | { type: 'heading' | 'paragraph'; text: string }
  | { type: 'fields'; rows: [name: string, value: string][] }
  | { type: 'list'; items: { text: string; code?: string }[] };

export const shortId = (runId: string): string => runId.slice(-8);

export function describeCulprit({ kind, name, ...known }: Culprit): string {
  const details = (
    [
      'process',
      'pid',
      'port',
      'unit',
      'container',
      'pod',
      'device',
      'mountpoint',
      'cgroup',
    ] as const
  )
    .filter(
      (field) =>
        known[field] !== undefined && known[field] !== '/' && String(known[field]) !== name,
    )
    .map((field) => `${field} ${known[field] ?? ''}`);
  if (known.exited) details.push('since exited');
  return `${kind === 'other' ? '' : `${kind} `}${name}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
}

export function describeArtifact({ kind, status, attempt, payload }: Artifact): [string, string] {
  const notes = [
    attempt > 1 && `attempt ${attempt}`,
    status !== 'complete' && status !== 'skipped' && status,
  ].filter(Boolean);
  return [kind, `${notes.length > 0 ? `[${notes.join(', ')}] ` : ''}${payload.summary}`];
}

const fieldsOf = (rows: [string, string | undefined][]): Block => ({
  type: 'fields',
  rows: rows.filter((row): row is [string, string] => row[1] !== undefined),
});

function hypothesisBlocks(
  {
    title,
    cause,
    confidence,
    culprit,
    onset,
    supporting,
    contradicting,
    consequence_of: origin,
    notes = [],
    origin: author,
  }: Hypothesis,
  index: number,
): Block[] {
  const cite =
    (side: string) =>
    ({ statement, at, query }: Finding) => ({
      text: `${side}: ${statement}, at ${at}`,
      code: query,
    });
  const rows: [string, string | undefined][] = [
    ['Cause', `${cause}, with confidence ${confidence}${author ? " (a model's)" : ''}`],
    ['Culprit', culprit ? describeCulprit(culprit) : undefined],
    ['Command', culprit?.command],
    ['Onset', onset],
    ['Follows from', origin],
  ];
  return [
    { type: 'heading', text: `Hypothesis ${index + 1}: ${title}` },
    fieldsOf(rows),
    {
      type: 'list',
      items: [
        ...supporting.map(cite('For')),
        ...notes.map(({ statement }) => ({ text: statement })),
        ...contradicting.map(cite('Against')),
      ],
    },
  ];
}

export const describeChange = ({ what, from, to }: Change): string =>
  `${what}: ${from === null ? '' : `${from} -> `}${to}`;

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
    ['Waiting', waitingFor],
    [
      'Now',
      action &&
        `${action.state}${action.lease_ends_at ? ` until ${action.lease_ends_at}` : `: ${action.detail}`}`,
    ],
  ];
  return [{ type: 'heading', text: 'Plan' }, fieldsOf(rows)];
}

function listOf(heading: string, lines: readonly string[] = []): Block[] {
  return lines.length === 0
    ? []
    : [
        { type: 'heading', text: heading },
        { type: 'list', items: lines.map((text) => ({ text })) },
      ];
}

export const describeFeedback = ({ correct, actor, note }: Feedback) =>
  `marked ${correct ? 'right' : 'wrong'} by ${actor}${note ? `: ${note}` : ''}`;

function recollectionBlocks({
  joined_run_id: joined,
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

function researchBlocks(run: Run): Block[] {
  const { model, gaps = [] } = latest(run.artifacts, 'root_cause_hypothesis')?.payload ?? {};
  const items = sourcesOf(run).map(({ kind, title, url, excerpt }) => ({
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

/** For somebody who has watched the chain grow: the cause, the confidence, the steps and the sources. */
export function conclusionBlocks(run: Run): Block[] {
  const {
    summary = '',
    verdict,
    hypotheses: [best, ...others] = [],
  } = latest(run.artifacts, 'root_cause_hypothesis')?.payload ?? {};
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
      ['Confidence', best ? String(best.confidence) : verdict === 'no_fault' ? undefined : '0'],
      ['Culprit', best?.culprit ? describeCulprit(best.culprit) : undefined],
    ]),
    ...listOf(
      'Evidence',
      [...(best?.supporting ?? []), ...(best?.notes ?? [])].map(({ statement }) => statement),
    ),
    ...listOf(
      'Also possible',
      others.map(
        ({ title, confidence, origin }) => `${title} (${origin ? "a model's, " : ''}${confidence})`,
      ),
    ),
    ...listOf('Steps', [...proposals.map(({ description }) => description), ...advice]),
    ...planBlocks(run),
    ...recollectionBlocks(run),
    ...researchBlocks(run),
  ];
}

export function runBlocks(run: Run): Block[] {
  const diagnosis = latest(run.artifacts, 'root_cause_hypothesis')?.payload;
  const alerts = run.alerts.map(({ name, status, starts_at: start }): [string, string] => [
    'Alert',
    `${name || '(no name)'}, ${status}, fired at ${start}`,
  ]);
  return [
    { type: 'paragraph', text: diagnosis?.summary ?? 'No diagnosis yet' },
    {
      type: 'fields',
      rows: [
        ['Run', run.run_id],
        ['Host', run.host || '(none)'],
        ['Status', run.error ? `${run.status} (${run.error})` : run.status],
        ...alerts,
      ],
    },
    ...(diagnosis?.hypotheses ?? []).flatMap(hypothesisBlocks),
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
