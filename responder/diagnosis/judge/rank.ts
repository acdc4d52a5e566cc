// Gives every fault its link, its path and its confidence, and puts them in order.
import type { Hypothesis } from '../../../contracts/diagnosis.ts';
import type { Fault, Ranked } from '../graph/fault.ts';
import { entityOf, graphOf } from '../graph/relations.ts';
import { originsOf, type World } from '../graph/world.ts';
import { chainsAmong, explaining } from './chains.ts';
import { CLOSENESS, reachesSubject, type Bearing } from './link.ts';
import { IDENTIFIED, lessened, meritOf, probabilityOf, rounded } from './score.ts';

/** With less merit than this, a fault that the alert did not ask about is not worth a reader's time. */
const WORTH_LISTING = -1.5;
const MOST_LISTED = { inAll: 11, onlySeen: 3 };

type Weighed = Fault &
  Pick<Hypothesis, 'confidence' | 'consequence_of' | 'mark'> & { bearing: Bearing | undefined };

/** A mark lowers a finding enough that nobody is blamed, unless its signs show a limit being hit. */
function marked(fault: Weighed, { signs }: Fault, { marks }: World): Weighed {
  const { cause, culprit, confidence } = fault;
  // A container's mark may be from before its name was known.
  const names = [culprit?.name, culprit?.kind === 'cgroup' && culprit.cgroup];
  const mark = marks.find((one) => one.cause === cause && names.includes(one.culprit));
  if (!mark || mark.feedback.correct || fault.mark) return fault;
  const { expected, actor, at, note } = mark.feedback;
  const floor = signs?.limit ? Math.min(confidence, IDENTIFIED) : 0;
  const statement = `${actor} marked this finding ${expected ? 'expected' : 'wrong'} on ${mark.host} on ${at.slice(0, 10)}${note ? ` (${note})` : ''}${floor >= IDENTIFIED ? ', but a limit is being hit' : ''}`;
  return {
    ...fault,
    confidence: Math.max(floor, lessened(confidence, 'marked')),
    mark: { statement, run_id: mark.runId, confidence_before: rounded(confidence) },
  };
}

/** Each fault on its own evidence, and on the chain that it starts. */
function weigh(faults: readonly Fault[], world: World): Weighed[] {
  const chainOf = chainsAmong(faults, world);
  return faults.flatMap((fault) => {
    const { signs, culprit, lacks = [] } = fault;
    const [{ bearing, relevance, cause }, merit] = [chainOf(fault), meritOf(fault)];
    const isAbnormal = (signs?.isUnusual && signs.isFar) || signs?.limit !== undefined;
    const isWorthListing = (bearing ?? isAbnormal) && merit > WORTH_LISTING && (culprit ?? !cause);
    if (signs?.aim === 'elsewhere' && !isWorthListing) return [];
    const confidence = lessened(
      probabilityOf(merit + relevance),
      ...(signs ? world.observation.gaps.map(({ kind }) => kind) : lacks),
      !culprit && 'noCulprit',
      cause !== undefined && 'consequence',
      (!bearing || bearing.closeness === 'slight' || signs?.isLoad === true) && 'noLink',
    );
    return { ...fault, bearing, confidence, consequence_of: cause?.cause };
  });
}

/** A closer look bears on the alert as the fault that it follows does, unless it has a better link of its own. */
function following(look: Weighed, from: Weighed | undefined): Weighed {
  const isByTiming = from?.bearing?.link.kind === 'began_with_alert';
  if (!from?.bearing || (look.isRoutine && isByTiming)) return look;
  // One that had a culprit and was still doubted, as load or by a mark, is no surer for a new name.
  const isRead = from.bearing.link.kind === 'alert_reads_it';
  const isDoubted = from.confidence < IDENTIFIED && (from.culprit !== null || !isRead);
  const own = probabilityOf(meritOf(look));
  // Nor does a closer look make a link of timing alone any stronger.
  const confidence = isDoubted || isByTiming ? from.confidence : Math.max(from.confidence, own);
  if (look.bearing && own > confidence) return look;
  const wasSeen = look.bearing?.closeness === 'direct' && !isDoubted;
  const bearing: Bearing = { ...from.bearing, ...(wasSeen && { closeness: 'direct' }) };
  return from.cause === look.cause
    ? { ...look, bearing, confidence, mark: confidence === from.confidence ? from.mark : undefined }
    : { ...look, bearing: { ...explaining(from, bearing), through: entityOf(from) }, confidence };
}

/** A closer look takes the place of a fault of its own cause, and goes before the others that it follows. */
function withCloserLooks(weighed: readonly Weighed[], world: World): Weighed[] {
  const first = weighed.flatMap((one) => (one.follows ? [] : marked(one, one, world)));
  const looks = weighed.flatMap((look) => {
    const [from] = first.filter(({ id }) => look.follows?.includes(id)).sort(inOrder);
    return look.follows
      ? marked(following(look, from), from?.cause === look.cause ? from : look, world)
      : [];
  });
  const rest = first.flatMap((one) => {
    const by = looks.filter(({ follows }) => follows?.includes(one.id)).sort(inOrder);
    if (by.some(({ cause }) => cause === one.cause)) return [];
    const confidence = lessened(one.confidence, 'consequence');
    return by[0] && !one.consequence_of ? { ...one, consequence_of: by[0].cause, confidence } : one;
  });
  return [...looks, ...rest];
}

const isBlamed = ({ culprit, bearing, confidence }: Weighed) =>
  culprit !== null && bearing !== undefined && rounded(confidence) >= IDENTIFIED;

const compareBy =
  (...keys: ((fault: Weighed) => number | boolean)[]) =>
  (a: Weighed, b: Weighed) =>
    keys.map((key) => Number(key(b)) - Number(key(a))).find(Boolean) ?? 0;

const inOrder = compareBy(
  isBlamed,
  ({ bearing }) => bearing !== undefined,
  ({ bearing, follows }) => bearing !== undefined || !follows,
  ({ lacks }) => !lacks?.includes('secondary'),
  (fault) =>
    fault.bearing && (isBlamed(fault) || !fault.signs)
      ? -CLOSENESS.indexOf(fault.bearing.closeness)
      : -Infinity,
  (fault) => isBlamed(fault) && fault.ongoing,
  (fault) => isBlamed(fault) && fault.bearing?.link.kind !== 'began_with_alert',
  ({ confidence }) => confidence,
);

/** Two runbooks, or two signs that an inspection saw, may find one fault. */
const identityOf = ({ cause, culprit, signs, lacks, title, supporting: [figure] }: Fault) =>
  JSON.stringify([
    cause,
    culprit?.name,
    culprit?.port,
    culprit?.mountpoint,
    signs ? culprit && figure?.labels : lacks && title,
  ]);

export function rank(faults: readonly Fault[], world: World): Ranked[] {
  const [graph, subjects] = [graphOf(world, faults), originsOf(world)];
  const focusHost = world.observation.service?.focus && world.signals?.entity;
  const placed = withCloserLooks(weigh(faults, world), world).map((one) => {
    const { bearing, confidence } = one;
    const host = one.isAtFocus && focusHost?.kind === 'host' ? focusHost : [];
    const stops = [bearing?.through ?? [], entityOf(one) ?? [], host].flat();
    const reaches = bearing && reachesSubject(one, bearing.link, world);
    const path = reaches ? graph.path(subjects, ...stops) : undefined;
    if (one.logged) path?.push({ kind: 'log', name: one.logged, relation: 'logs' });
    const unlinked = { bearing: undefined, confidence: lessened(confidence, 'noLink') };
    return { ...one, path, ...(bearing && !path && unlinked) };
  });

  const [seen, listed] = [new Set<string>(), [] as Ranked[]];
  let onlySeen = 0;
  for (const fault of placed.sort(inOrder)) {
    const { bearing, follows, ongoing } = fault;
    if (seen.size === seen.add(identityOf(fault)).size) continue;
    if (!bearing && follows?.length === 0 && (!ongoing || ++onlySeen > MOST_LISTED.onlySeen))
      continue;
    // None is shown as surer than one that goes before it.
    const ceiling = (bearing && listed.at(-1)?.confidence) ?? 1;
    const confidence = Math.min(rounded(fault.confidence), ceiling);
    const linked = bearing ? { link: bearing.link } : { also_seen: true as const };
    listed.push({ ...fault, ...linked, confidence, isBlamed: isBlamed(fault) });
  }
  return listed.slice(0, MOST_LISTED.inAll);
}
