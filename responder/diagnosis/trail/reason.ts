// From the hypotheses of the series and what inspections saw, to hypotheses that name the start of the trail. Pure.
import type { Hypothesis } from '../../../contracts/diagnosis.ts';
import type { Party } from '../../../contracts/inspection.ts';
import type { Mark } from '../../store/runs/memory.ts';
import type { Compiled } from '../../sources/logs/signatures.ts';
import { isIdentified, withMark } from '../judge/rank.ts';
import { has } from '../causes/catalogue.ts';
import { clientLeads, type RemoteScenes } from '../detect/process/clients.ts';
import { withDetail } from '../detect/process/detail.ts';
import { diskLeads } from '../detect/process/disk.ts';
import { endingLeads } from '../detect/process/endings.ts';
import type { Groundwork, Lead } from '../detect/process/lead.ts';
import { queryLeads } from '../detect/process/queries.ts';
import { reachabilityLeads } from '../detect/process/reachability.ts';
import { withLeads } from './relevance.ts';
import type { Scene } from '../graph/inspection.ts';
import { serverLeads } from '../detect/process/servers.ts';
import { waitLeads } from '../detect/process/waits.ts';

/** From this nice value up, the scheduler gives a process only the CPU that others leave. */
const YIELDS_FROM = 10;

export interface Scenes {
  host: Scene | undefined;
  processes: ReadonlyMap<number, Scene>;
  filesystems: readonly Scene[];
  remotes: RemoteScenes;
}

export type ProcessId = Pick<Party, 'pid' | 'start_ticks'>;

/** A job that only takes spare CPU began with the alert by chance. */
function excused(hypothesis: Hypothesis, { processes, host }: Scenes): Hypothesis {
  const { culprit, link, confidence } = hypothesis;
  const scene = processes.get(culprit?.pid ?? 0);
  const nice = scene?.party(culprit?.pid)?.nice ?? 0;
  if (
    !scene ||
    !has(hypothesis, 'cpu') ||
    link?.kind !== 'began_with_alert' ||
    nice < YIELDS_FROM ||
    host?.isServer(culprit?.name)
  )
    return hypothesis;
  const notes = [scene.note(`It runs at nice ${nice}, and so gives way to other work`)];
  return {
    ...hypothesis,
    link: undefined,
    also_seen: true,
    confidence: Math.min(confidence, 0.3),
    notes,
  };
}

/** `next` is the process to look inside for the leading hypothesis. */
export function reason(
  given: Groundwork,
  scenes: Scenes,
  { marks, signatures }: { marks: readonly Mark[]; signatures: readonly Compiled[] },
): { hypotheses: Hypothesis[]; next: ProcessId | undefined } {
  const { host, processes, filesystems, remotes } = scenes;
  const groundwork = { ...given, hypotheses: given.hypotheses.map((one) => excused(one, scenes)) };
  const from = (scene: Scene, leads: Lead[]) => leads.map((lead): [Scene, Lead] => [scene, lead]);
  // Of two that are as sure, the earlier here is further up the trail.
  const found = [
    ...filesystems.flatMap((scene) => from(scene, diskLeads(scene, groundwork, host))),
    ...(host
      ? from(host, [
          ...waitLeads(host),
          ...[...processes].flatMap(([pid, own]) => serverLeads(host, own, pid, signatures)),
          ...reachabilityLeads(host),
          ...endingLeads(host, groundwork),
          ...clientLeads(host, groundwork, remotes),
          ...queryLeads(host, groundwork),
        ])
      : []),
  ];
  const { hypotheses, leads } = withLeads(found, groundwork, (one) => withMark(one, false, marks));
  const [best, ...others] = hypotheses;
  if (!best || !isIdentified(best)) return { hypotheses, next: undefined };
  const { pid, start_ticks: startTicks, exited } = best.culprit ?? {};
  const lead = leads.get(best);
  const next =
    lead?.witness ?? (pid && startTicks && !exited ? { pid, start_ticks: startTicks } : undefined);
  const looked = { host, own: processes.get(next?.pid ?? 0), lead };
  return { hypotheses: [withDetail(best, looked, groundwork, signatures), ...others], next };
}
