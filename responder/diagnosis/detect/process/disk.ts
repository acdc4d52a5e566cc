// What fills a filesystem: the file or directory, and the workload that really wrote it.
import { dirname } from 'node:path/posix';
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import type { FilesystemReport, Spot } from '../../../../contracts/inspection.ts';
import { has } from '../../causes/catalogue.ts';
import { counted } from '../../../../common/reports/words.ts';
import { timeOf, type InspectionView, type Trail } from '../../graph/inspection.ts';
import type { Ranked } from '../../graph/fault.ts';
import type { Lead } from './inspected.ts';
import { called, clockTime } from './words.ts';

/** What is new explains a fill if it is this share of the rise. */
const SHARE_OF_RISE = 0.3;

export const mountpointOf = ({ culprit, supporting }: Ranked): string | undefined =>
  culprit?.mountpoint ?? supporting.find(({ labels }) => labels.mountpoint)?.labels.mountpoint;

const bytes = (amount: number) => formatFigure(amount, 'bytes');

function describeSpot(
  {
    path,
    is_directory: isDirectory,
    bytes: size,
    files,
    oldest_at: oldest,
    newest_at: newest,
  }: Spot,
  nowMs: number,
): string {
  const ages = [
    ...new Set([newest, oldest].map((at) => formatSpan(Math.max(0, nowMs - Date.parse(at))))),
  ];
  return `${path} holds ${bytes(size)}${isDirectory ? ` in ${counted(files, 'file')}` : ''}, written ${ages.join(' to ')} ago`;
}

/** How much fuller it got, in bytes or inodes. All that is in use, if it was not seen to rise. */
function riseOf({ supporting }: Ranked, used: number, signal: string): number {
  const { value = 1, baseline = 0 } = supporting.find((one) => one.signal === signal) ?? {};
  return value > baseline * 1.02 ? used * (1 - baseline / value) : used;
}

const signalOf = (suspect: Ranked) =>
  has(suspect, 'inodes') ? 'inode_use' : has(suspect, 'tmpfs') ? 'tmpfs_used' : 'filesystem_use';

export function fullnessOf(suspect: Ranked): string {
  const level = suspect.supporting.find(({ signal }) => signal === signalOf(suspect));
  if (!level) return '';
  const figure = formatFigure(level.value, level.unit);
  return `, and ${mountpointOf(suspect) ?? ''} ${has(suspect, 'inodes') ? `has used ${figure} of its inodes` : `is at ${figure}`}`;
}

/** How much a filesystem has filled, and what has grown enough to explain that. */
function fillOf(report: FilesystemReport, suspect: Ranked) {
  const [isInodes, isTmpfs] = [has(suspect, 'inodes'), has(suspect, 'tmpfs')];
  const [recent, all] = isInodes
    ? [report.multiplied, report.most_files]
    : [report.grown, report.largest];
  const rise = riseOf(
    suspect,
    isInodes ? report.used_inodes : report.used_bytes,
    signalOf(suspect),
  );
  const grown = recent.find((spot) => (isInodes ? spot.files : spot.bytes) >= SHARE_OF_RISE * rise);
  return { isInodes, isTmpfs, all, rise, grown };
}

/** Whether a spot is these files, one of them, or the directory just above them. */
const isAt = ({ path: spot }: Spot, path: string) =>
  spot === dirname(path) || ['/', '.'].some((mark) => `${spot}/`.startsWith(path + mark));

/** The faults of space that these files account for. */
export function filledBy(path: string, size: number, { suspects, filesystems }: Trail) {
  return filesystems.flatMap(({ seen: { filesystem: report } }) =>
    suspects.flatMap((suspect) => {
      if (!report || !has(suspect, 'space') || mountpointOf(suspect) !== report.mountpoint)
        return [];
      const { isInodes, all, rise, grown } = fillOf(report, suspect);
      // Files that were not written since it began to fill are not what filled it.
      const largest = all.slice(0, 1).find(({ newest_at: at }) => at >= (suspect.onset ?? ''));
      const spot = has(suspect, 'deleted') ? report.deleted[0] : (grown ?? largest);
      return spot &&
        isAt(spot, path) &&
        !isInodes &&
        size >= SHARE_OF_RISE * Math.max(rise, spot.bytes)
        ? suspect
        : [];
    }),
  );
}

function fillLead(view: InspectionView, report: FilesystemReport, suspect: Ranked): Lead[] {
  const { cause, culprit, supporting } = suspect;
  const { mountpoint } = report;
  const { isInodes, isTmpfs, all, grown } = fillOf(report, suspect);
  const [spot, writer] = [grown ?? all[0], view.process(grown?.writer)];
  // These series measured a writer's own files on this very filesystem.
  const isMeasured = /growth$/.test(supporting[0]?.signal ?? '');
  if (!spot || (isMeasured && !grown) || (!grown && isTmpfs)) return [];
  const fullness = fullnessOf(suspect);
  const amount = spot.is_directory
    ? `${counted(spot.files, 'file')}${isInodes ? '' : `, of ${bytes(spot.bytes)} in all,`} to`
    : `${bytes(spot.bytes)} to`;
  const foreseen = suspect.signs?.fullIn
    ? `, and at this pace it is full in about ${suspect.signs.fullIn}`
    : '';
  const blamed = writer ? view.culprit(writer) : isMeasured ? culprit : undefined;
  const partly = report.is_complete
    ? []
    : [`${mountpoint} is too large to walk whole, so these sizes are the least that it may be`];
  const title = blamed
    ? `${writer ? called(writer) : blamed.name} has written ${amount} ${spot.path}${fullness}${foreseen}`
    : `${describeSpot(spot, view.nowMs)}${grown ? ', by no writer that was seen' : ', with no writer at work'}${fullness}`;
  return [
    {
      cause,
      title,
      culprit: {
        ...(blamed ?? { kind: 'filesystem', name: mountpoint }),
        mountpoint,
        path: spot.path,
      },
      notes: [...all.map((one) => describeSpot(one, view.nowMs)), ...partly].map((text) =>
        view.note(text),
      ),
      ...(!blamed && { fixes: [] }),
      basis: !blamed && !report.is_complete ? 'inferred' : undefined,
      advice: [
        blamed
          ? `Find out whether ${blamed.name} is meant to write that much, and what should clean up after it`
          : 'See whether those files are still needed, and what should have cleaned them up',
      ],
      isBehind: (one) => one.cause === cause && mountpointOf(one) === mountpoint,
    },
  ];
}

function deletedLead(
  view: InspectionView,
  { deleted, mountpoint }: FilesystemReport,
  suspect: Ranked,
): Lead[] {
  const spot = deleted.find(({ writer }) => view.workload(writer) === suspect.culprit?.name);
  const holder = view.process(spot?.writer);
  if (!spot || !holder) return [];
  return [
    {
      cause: suspect.cause,
      title: `${suspect.title}: ${spot.path}, of ${bytes(spot.bytes)}`,
      culprit: { ...view.culprit(holder), mountpoint, path: spot.path },
      isBehind: (one) => one === suspect,
    },
  ];
}

function damageLead(
  view: InspectionView,
  { mountpoint, read_only: isReadOnly, errors }: FilesystemReport,
  changedAt: string | undefined,
): Lead[] {
  // Many filesystems are read-only by design.
  if (!errors && !(isReadOnly && changedAt)) return [];
  const last = errors?.last_at ? `, the last at ${clockTime(errors.last_at, view.nowMs)}` : '';
  const facts = [
    isReadOnly && 'has gone read-only',
    errors && `has had ${counted(errors.count, 'error')}${last}`,
  ];
  return [
    {
      cause: errors ? 'filesystem_errors' : 'filesystem_read_only',
      title: `${mountpoint} ${facts.filter(Boolean).join(', and ')}`,
      culprit: { kind: 'filesystem', name: mountpoint, mountpoint },
      harm: {
        victims: [],
        how: 'cannot be written',
        sinceMs: timeOf(errors?.last_at ?? changedAt),
      },
    },
  ];
}

/** Mounts that were writable when the exporter looked before. */
export const wentReadOnly = (host: InspectionView | undefined) =>
  (host?.seen.changes ?? []).filter(
    ({ kind, detail = '' }) => kind === 'mount' && /writable to .*read-only$/.test(detail),
  );

export function diskFaults(view: InspectionView, { suspects, host }: Trail): Lead[] {
  const report = view.seen.filesystem;
  if (!report) return [];
  const here = suspects.filter(
    (one) => has(one, 'space') && mountpointOf(one) === report.mountpoint && !one.consequence_of,
  );
  return [
    ...here
      .filter(({ cause }, index) => here.findIndex((one) => one.cause === cause) === index)
      .flatMap((one) => (has(one, 'deleted') ? deletedLead : fillLead)(view, report, one)),
    ...damageLead(
      view,
      report,
      wentReadOnly(host).find(({ name }) => name === report.mountpoint)?.at,
    ),
  ];
}
