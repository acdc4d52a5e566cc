// Adds to a service's fault what its replica's host and Loki say: the process, the error that is new, and where its time goes.
import { messageOf } from '../../../../common/config/input-error.ts';
import { maskSecrets } from '../../../../common/masking/mask-secrets.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Note } from '../../../../contracts/diagnosis.ts';
import { sealEvidence } from '../../../../contracts/hashing.ts';
import type { LogDigest } from '../../../../contracts/logs.ts';
import { digestText } from '../../../sources/logs/read.ts';
import { COMMON_WORDS, templateOf } from '../../../../common/logs/words.ts';
import { escapeRegex } from '../../../sources/prometheus/masked-labels.ts';
import { explain, headlineOf } from '../../detect/log/explain.ts';
import { bestLine } from '../../detect/log/last-lines.ts';
import { describeActivity, waitingIn } from '../../detect/process/activity.ts';
import { fixesFor } from '../../detect/service/fixes.ts';
import type { Ranked } from '../../graph/fault.ts';
import { lookInside } from '../process/inspect.ts';
import { learn, type Explorer, type Search } from '../search.ts';

/** The lines that are read since the onset, and the error lines that are read from before it. */
const LINES = { since: 1000, before: 2000 };
const BEFORE_MS = 3_600_000;
/** The names that Loki's agents give to a pod's and a service's labels, the most particular first. */
const IN_LOKI = {
  pod: ['pod', 'k8s_pod_name'],
  instance: ['instance'],
  service: ['service_name', 'app', 'service', 'container', 'job'],
  namespace: ['namespace', 'k8s_namespace_name'],
};
const MAX_SELECTORS = 6;
/** The characters of an error that a path ends with. */
const MAX_HOP = 80;

interface Told {
  line: string;
  clause: string;
  note: Note;
  advice: string[];
}

const toldOf = (line: string, meaning: string | undefined, note: Note, advice: string[]): Told => ({
  line,
  clause: meaning ? `its log says: ${meaning}` : `it logs "${line}"`,
  note,
  advice,
});

function selectorsFor(
  known: readonly string[],
  { pod, instance, namespace }: Labels,
  service: string,
) {
  const having = (of: keyof typeof IN_LOKI, value: string | undefined) =>
    IN_LOKI[of].flatMap((label) => (value && known.includes(label) ? [{ [label]: value }] : []));
  const [within] = having('namespace', namespace);
  return [...having('pod', pod), ...having('instance', instance), ...having('service', service)]
    .map((own) => ({ ...within, ...own }))
    .slice(0, MAX_SELECTORS);
}

/** An error that the service also logged in the hour before the onset explains nothing. */
async function readLoki(
  { context, world, evidence }: Search,
  { culprit }: Ranked,
): Promise<Told | undefined> {
  const { loki, clock } = context;
  const { onset_ms: onsetMs = 0, end_ms: endMs = 0 } = world.services?.view ?? {};
  if (!loki || !culprit) return undefined;
  const { signatures } = world.library;
  const sinceMs = onsetMs - (world.alert.expression?.move?.slackMs ?? 0);
  const labels = { namespace: culprit.namespace ?? '', ...world.observation.service?.focus };
  const known = await loki.labelNames(sinceMs, endMs);
  for (const selector of selectorsFor(known, labels, culprit.name.split('/').at(-1) ?? '')) {
    const { query, lines } = await loki.lines(selector, sinceMs, endMs, { limit: LINES.since });
    if (lines.length === 0) continue;
    const words = COMMON_WORDS.filter((word) => /^[a-z]/.test(word)).map(escapeRegex);
    const earlier = await loki.lines(selector, sinceMs - BEFORE_MS, sinceMs - 1, {
      limit: LINES.before,
      containing: `(?i)${words.join('|')}`,
    });
    const usual = new Set(earlier.lines.map(({ text }) => templateOf(maskSecrets(text))));
    const isNew = ({ text }: (typeof lines)[number]) => !usual.has(templateOf(maskSecrets(text)));
    const whole = digestText(
      lines
        .filter(isNew)
        .map(({ text }) => text)
        .join('\n'),
      signatures,
    );
    const digest: LogDigest = {
      ...whole,
      excerpt: undefined,
      episodes: whole.episodes.filter((one) => !one.is_minor).slice(0, 1),
    };
    const [episode] = whole.errors > 0 ? digest.episodes : [];
    if (!episode) return undefined;
    const record = sealEvidence({
      source: 'loki' as const,
      query,
      collected_at: toTimestamp(clock()),
      result: digest,
    });
    evidence.push(record);
    const [line, [explained]] = [
      headlineOf(episode, signatures),
      explain(digest, record.evidence_id, signatures),
    ];
    const note = {
      statement: `Loki has this in ${query} since the onset, and not in the hour before: ${line}`,
      evidence_id: record.evidence_id,
    };
    return toldOf(line, explained?.title, note, explained?.advice ?? []);
  }
  return undefined;
}

async function readProcess(search: Search, { onset, culprit }: Ranked) {
  const { trail, alert, library, services, observation } = search.world;
  const isWorkload = services?.view.replicas.some(
    ({ labels }) => labels.workload === culprit?.name,
  );
  const isRead = observation.service?.focus ?? culprit?.name === observation.service?.name;
  const process = isWorkload
    ? trail?.host?.serverOf(culprit?.name)
    : isRead
      ? trail?.host?.listenerAt(alert.labels)
      : undefined;
  if (!trail?.host || !process || process.exited) return {};
  await lookInside(search, trail, process);
  const own = trail.processes.get(process.pid);
  const said =
    own && bestLine(own.seen.logs, Date.parse(onset ?? '') - trail.slackMs, library.signatures);
  const { kind: _, name, process: program, ...identity } = trail.host.culprit(process);
  return {
    own,
    identity: { ...identity, process: program ?? name },
    told:
      own &&
      said &&
      toldOf(said.line, said.meaning, own.note(`${said.source} says: ${said.line}`), said.advice),
  };
}

export const lookInsideService: Explorer = async (search) => {
  const [{ services, library, cluster }, [leader]] = [search.world, search.ranked];
  if (!services?.view.measure?.has_moved || leader?.culprit?.kind !== 'service') return;
  // The replica that was read is that of the trail's end.
  const {
    own,
    identity,
    told: ofHost,
  } = leader.isBlamed && leader.isAtFocus ? await readProcess(search, leader) : {};
  const ofLoki = await readLoki(search, leader).catch(
    (error: unknown) => void search.gaps.push({ kind: 'tool_failed', detail: messageOf(error) }),
  );
  const told = ofLoki ?? ofHost;
  // Calls that time out are errors too.
  const isSlow = leader.route?.symptom === 'latency' || (own && waitingIn(own.seen)?.isFull);
  const activity =
    own && isSlow
      ? describeActivity(own.seen, { cause: leader.cause, traits: ['in_code'] }, identity.process)
      : undefined;
  const pod = leader.isAtFocus ? cluster : undefined;
  const { fixes, ...target } = fixesFor(
    { ...leader, culprit: { ...leader.culprit, ...identity } },
    library,
    pod,
  );
  learn(search, leader, {
    ...{ ...target, fixes, profile_id: activity && own?.evidenceId },
    logged: told?.line.slice(0, MAX_HOP),
    title: [leader.title, told?.clause, activity].filter(Boolean).join('; '),
    notes: [
      ...(leader.notes ?? []),
      ...(told ? [told.note] : []),
      ...(own && activity ? [own.note(`In ${identity.process}, ${activity}`)] : []),
    ],
    advice: [...(target.advice ?? []), ...(told?.advice ?? [])],
  });
};
