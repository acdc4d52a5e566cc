// What is said about a diagnosis's hypotheses, in every view.
import type {
  AppliedMark,
  Culprit,
  Finding,
  Hop,
  Hypothesis,
  RootCauseHypothesis,
  Unit,
  Verdict,
} from '../../contracts/diagnosis.ts';
import { fieldsOf, type Block } from './blocks.ts';
import { describeConfidence } from './confidence.ts';
import { formatFigure } from './figures.ts';
import { shortId, span } from './words.ts';

export const ALSO_SEEN = 'Nothing links these to the alert, so nobody is blamed for them.';

const DETAILS = [
  ...['process', 'pid', 'port', 'unit', 'container', 'pod', 'owner', 'node'],
  ...['device', 'mountpoint', 'path', 'cgroup'],
] as const;

export function describeCulprit({ kind, name, ...known }: Culprit): string {
  const { container_name: container, pod_name: pod } = known;
  // Ids and paths are shown only for want of names.
  const isNamed = (container ?? pod) !== undefined;
  const shown: Partial<Record<string, unknown>> = isNamed
    ? { ...known, container, pod, cgroup: undefined }
    : known;
  const details = DETAILS.flatMap((field) => {
    const value = shown[field] as string | number | undefined;
    return value === undefined || value === '/' || String(value) === name
      ? []
      : `${field} ${value}`;
  });
  const { instance } = known.slice ?? {};
  if (instance) details.unshift(`replica ${instance}`);
  if (known.exited) details.push('since exited');
  const noun = kind === 'cgroup' && isNamed ? (pod ? 'pod' : 'container') : kind;
  return `${kind === 'other' ? '' : `${noun} `}${name}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
}

/** What to call the thing that a hypothesis points at. Only a verdict makes it a culprit. */
export const roleOf = ({ also_seen: isAside }: Hypothesis, verdict: Verdict | undefined): string =>
  verdict === 'identified' && !isAside ? 'Culprit' : 'Involves';

export const splitHypotheses = (all: readonly Hypothesis[] = []) => ({
  ranked: all.filter((one) => !one.also_seen),
  alsoSeen: all.filter((one) => one.also_seen),
});

export function describeRange(low: number, high: number, unit: Unit): string {
  return [...new Set([formatFigure(low, unit), formatFigure(high, unit)])].join(' to ');
}

export function describeNormal({ normal, unit }: Finding): string | undefined {
  if (!normal) return undefined;
  return `Normal is ${describeRange(normal.low, normal.high, unit)}, from ${span(normal.history_seconds * 1000)} of history`;
}

export const describeMark = ({ statement, confidence_before: before }: AppliedMark): string =>
  `${statement.replace(/\.$/, '')}. Without the mark, confidence would be ${describeConfidence(before)}`;

/** A figure, what is normal for it, and the query that gives it. */
export function citeFinding(finding: Finding, side?: string): { text: string; code: string } {
  const cited = `${side ? `${side}: ` : ''}${finding.statement}, at ${finding.at}`;
  return { text: [cited, describeNormal(finding)].filter(Boolean).join('. '), code: finding.query };
}

/** Such as "web ─calls→ db ─waits for→ job". Nothing if it leads nowhere else. */
export function describePath(path: readonly Hop[] = []): string | undefined {
  const hops = path.map(({ name, relation, is_reversed: isReversed }) => {
    const verb = relation?.replace('_', ' ');
    return verb ? `${isReversed ? `←${verb}─` : `─${verb}→`} ${name}` : name;
  });
  return hops.length > 1 ? hops.join(' ') : undefined;
}

/** How it bears on the alert, how other hosts compare, and what people have said of it. */
export const contextRows = ({
  link,
  path,
  peers,
  mark,
}: Hypothesis): [string, string | undefined][] => [
  ['Link to alert', link?.statement],
  ['Path', describePath(path)],
  ['Other hosts', peers?.statement],
  ['Marked', mark && `${describeMark(mark)}. See: inquest show ${shortId(mark.run_id)}`],
];

function hypothesisBlocks(hypothesis: Hypothesis, index: number, verdict: Verdict): Block[] {
  const { title, cause, confidence, culprit, supporting, contradicting, notes = [] } = hypothesis;
  const author = hypothesis.origin ? " (a model's)" : '';
  return [
    { type: 'heading', text: `Hypothesis ${index + 1}: ${title}` },
    fieldsOf([
      ...contextRows(hypothesis),
      ['Cause', `${cause}, with confidence ${describeConfidence(confidence)}${author}`],
      [roleOf(hypothesis, verdict), culprit ? describeCulprit(culprit) : undefined],
      ['Command', culprit?.command],
      ['Onset', hypothesis.onset],
      ['Follows from', hypothesis.consequence_of],
    ]),
    {
      type: 'list',
      items: [
        ...supporting.map((finding) => citeFinding(finding, 'For')),
        ...notes.map(({ statement }) => ({ text: statement })),
        ...contradicting.map((finding) => citeFinding(finding, 'Against')),
      ],
    },
  ];
}

export function alsoSeenBlocks(alsoSeen: readonly Hypothesis[]): Block[] {
  if (alsoSeen.length === 0) return [];
  const items = alsoSeen.map((hypothesis) => {
    const [figure] = hypothesis.supporting;
    const context = contextRows(hypothesis).map(([, text]) => text);
    const text = [hypothesis.title, figure && describeNormal(figure), ...context]
      .flatMap((one) => one?.replace(/\.$/, '') ?? [])
      .join('. ');
    return { text, ...(figure && { code: figure.query }) };
  });
  return [
    { type: 'heading', text: 'Also seen' },
    { type: 'list', items },
  ];
}

export function diagnosisBlocks({ hypotheses, verdict }: RootCauseHypothesis): Block[] {
  const { ranked, alsoSeen } = splitHypotheses(hypotheses);
  return [
    ...ranked.flatMap((one, index) => hypothesisBlocks(one, index, verdict)),
    ...alsoSeenBlocks(alsoSeen),
  ];
}
