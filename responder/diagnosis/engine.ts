// The one engine. It judges what was observed, looks closer at the leading faults, and judges again after each look.
//
//   observe ─▶ world ─▶ detect ─▶ link ─▶ rank ─▶ conclude
//                ▲────── a closer look ◀───┘
import { messageOf } from '../../common/config/input-error.ts';
import { latest } from '../../contracts/artifacts.ts';
import { listMarks } from '../store/runs/memory.ts';
import { detect, stateOf } from './detect/detectors.ts';
import { mayLookAgain } from './explore/budget.ts';
import { lookInsidePod } from './explore/cluster/inside-pod.ts';
import { nameContainers } from './explore/cluster/names.ts';
import type { Context } from './explore/context.ts';
import { askModel } from './explore/language-model/consult.ts';
import { researchLog, wantsMoreResearch } from './explore/log/research.ts';
import { createTools } from './explore/log/tools.ts';
import { learnNormal } from './explore/normal.ts';
import { identifyProcesses, recallProcesses } from './explore/process/identify.ts';
import {
  describeLeader,
  followLeader,
  inspectHost,
  mayInspect,
} from './explore/process/inspect.ts';
import type { Explorer, Search } from './explore/search.ts';
import { lookInsideService } from './explore/service/inside.ts';
import { worldOf } from './graph/world.ts';
import { conclude } from './judge/conclude.ts';
import { rank } from './judge/rank.ts';

const FIRST: Explorer[] = [identifyProcesses, nameContainers, learnNormal];
/** An inspection takes seconds, so the first finding is stored before it, and it goes on from there. */
const INSPECTION: Explorer[] = [
  ...[recallProcesses, learnNormal],
  ...[inspectHost, followLeader, describeLeader, nameContainers],
];
const LAST: Explorer[] = [lookInsidePod, lookInsideService, researchLog, askModel];

/** `next` is what has to come before the conclusion is final. */
export async function diagnose(context: Context) {
  const { alert, run, input, memory, library } = context;
  const observation = input('observation_summary').payload;
  const marks = await listMarks(memory, run.row, observation.peers?.group);
  const world = worldOf(alert, observation, await context.evidence(), library(), marks);
  const search: Search = {
    ...{ context, world, evidence: [], gaps: [], tools: createTools(context) },
    ranked: rank(detect(world), world),
  };
  async function explore(explorers: readonly Explorer[]) {
    const known = () => search.evidence.length + world.learnt.length + world.suggestions.length;
    for (const explorer of explorers) {
      const before = known();
      await explorer(search);
      if (known() > before) search.ranked = rank(detect(world), world);
    }
  }
  const concluded = (next?: 'wider_look' | 'inspection' | 'research') => ({
    ...{ search, next },
    conclusion: conclude(world, search.ranked, stateOf(world, search.ranked)),
  });

  const earlier = latest(run.artifacts, 'root_cause_hypothesis');
  if (earlier?.payload.next && earlier === run.artifacts.at(-1))
    await explore(INSPECTION).catch((error: unknown) => {
      // A host may answer with nonsense, and that must not cost the first finding.
      const detail = `the inspection could not be used: ${messageOf(error)}`;
      search.gaps.push({ kind: 'inspection_failed', detail });
      world.trail = undefined;
      search.ranked = rank(detect(world), world);
    });
  else {
    if (mayLookAgain(search)) return concluded('wider_look');
    await explore(FIRST);
    if (await mayInspect(search)) return concluded('inspection');
  }
  await explore(LAST);
  return concluded(wantsMoreResearch(search) ? 'research' : undefined);
}
