// With our exporter on its node: which process of a pod it is, and what that is doing.
import type { Gap } from '../../../../contracts/diagnosis.ts';
import { describeActivity } from '../../detect/process/activity.ts';
import { learn, type Explorer } from '../search.ts';

/** By the signal of a finding's first figure: what a container's processes are sorted by. */
const INSIDE: Record<string, 'cpu' | 'memory' | undefined> = {
  throttling: 'cpu',
  pod_cpu: 'cpu',
  memory: 'memory',
  pod_memory: 'memory',
};

export const lookInsidePod: Explorer = async (search) => {
  const { context, world, evidence, gaps } = search;
  const [url, [best]] = [world.observation.subject?.exporter_url, search.ranked];
  const sort = INSIDE[best?.supporting[0]?.signal ?? ''];
  if (
    !url ||
    !sort ||
    !best?.isBlamed ||
    !best.ongoing ||
    best.culprit?.kind !== 'pod' ||
    !best.culprit.pod
  )
    return;
  const { culprit, notes = [] } = best;
  const lacking = (kind: Gap['kind'], task: string, why: string | undefined) =>
    why !== undefined &&
    gaps.push({ kind, detail: `the node's exporter could not ${task}: ${why}` });
  const listed = await context.exporters.processes(url, { pod: culprit.pod, sort });
  evidence.push(listed.record);
  const rows = listed.value?.processes ?? [];
  const trouble = rows.every(({ pod }) => pod === culprit.pod)
    ? listed.record.error
    : 'it is too old to list the processes of one pod, so upgrade it';
  const row = rows.find(({ container }) => (culprit.container ?? container) === container);
  if (lacking('exporter_unavailable', `name the process in ${culprit.name}`, trouble) || !row)
    return;
  const target = { target: 'process', pid: row.pid, start_ticks: row.start_ticks };
  const { value: seen, record } = await context.exporters.inspect(url, target);
  evidence.push(record);
  const name = row.workload ?? row.group;
  lacking('inspection_failed', `inspect ${name}`, record.error);
  const activity =
    seen && describeActivity(seen, { cause: best.cause, traits: ['in_code', sort] }, row.name);
  const said = `Its ${sort === 'cpu' ? 'busiest' : 'largest'} process is ${name}${activity ? `, and ${activity}` : ''}`;
  learn(search, best, {
    title: `${best.title}. ${said}`,
    culprit: { ...culprit, process: name, command: row.command },
    notes: [
      ...notes,
      { statement: said, evidence_id: (activity ? record : listed.record).evidence_id },
    ],
    profile_id: seen?.profile && record.evidence_id,
  });
};
