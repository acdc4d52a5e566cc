// One round on a log: research its error, read the code that it points to, and test the guess against the host.
import { latest } from '../../../../contracts/artifacts.ts';
import { headlineOf, logFaults, type Explanation } from '../../detect/log/explain.ts';
import type { Ranked } from '../../graph/fault.ts';
import { learn, type Explorer, type Search } from '../search.ts';
import { checkOnHost } from './host-check.ts';
import { queryFor } from './queries.ts';
import { safeQuery } from './tools.ts';

const MAX_FRAMES_READ = 3;
/** Below this confidence an error is researched again, for at most so many rounds. */
const AGAIN = { below: 0.3, rounds: 3 };

async function audit(search: Search, fault: Ranked, { match, trace }: Explanation): Promise<void> {
  const { context, tools } = search;
  const { readCode } = tools;
  const notes = [...(fault.notes ?? [])];
  for (const { file, line } of trace?.frames
    .filter(({ isOwn }) => isOwn)
    .slice(0, MAX_FRAMES_READ) ?? []) {
    const record = readCode && (await tools.attempt(() => readCode(file, line)));
    const code = /^> \d+ \| (.*)/m.exec(String(record?.result))?.[1]?.trim() ?? '';
    if (record)
      notes.push({ statement: `${record.query} is: ${code}`, evidence_id: record.evidence_id });
  }
  learn(search, fault, { notes });
  const checked =
    match &&
    (await tools.attempt(
      () => checkOnHost(context, match),
      'the guess was not tested against the host: ',
    ));
  if (!checked) return;
  const { agrees, statement, record } = checked;
  tools.evidence.push(record);
  const said = `The host ${agrees ? 'agrees' : 'disagrees'}: ${statement}`;
  learn(search, fault, {
    title: `${fault.title}${agrees ? ', and' : ', though now'} ${statement.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())}`,
    merits: { hostAgrees: agrees, hostDisagrees: !agrees },
    notes: [...notes, { statement: said, evidence_id: record.evidence_id }],
  });
}

export const researchLog: Explorer = async (search) => {
  const { context, world, tools, ranked } = search;
  const { episodes = [], damage, skipped = [] } = world.log?.digest ?? {};
  for (const detail of [damage ?? [], skipped.map((one) => `passed over ${one}`)].flat())
    tools.gaps.push({ kind: 'partial_data', detail });
  if (!episodes[0]) return;
  const [lead] = logFaults(world) ?? [];
  const headline = headlineOf(episodes[0], world.library.signatures);
  const suggested = latest(context.run.artifacts, 'root_cause_hypothesis')?.payload.model
    ?.search_query;
  const query = (search.query = safeQuery(
    suggested ?? queryFor(context.round, headline, lead?.trace),
  ));
  const { searchWeb } = tools;
  await tools.attempt(() => tools.searchLocally(`${lead?.cause ?? ''} ${query}`.trim()));
  if (searchWeb) await tools.attempt(() => searchWeb(query));
  const fault = ranked.find(({ title }) => title === lead?.title);
  if (lead && fault) await audit(search, fault, lead);
};

export const wantsMoreResearch = ({ query, ranked: [best], context }: Search): boolean =>
  query !== undefined && (best?.confidence ?? 0) < AGAIN.below && context.round < AGAIN.rounds;
