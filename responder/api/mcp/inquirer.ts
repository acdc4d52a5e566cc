// Questions that leave no run behind, so that no policy can act on their answers.
import pLimit from 'p-limit';
import type { Inspection } from '../../../contracts/inspection.ts';
import type { Run } from '../../../contracts/runs.ts';
import { digestLongText } from '../../sources/logs/read.ts';
import type { Library } from '../../diagnosis/causes/load.ts';
import type { Question } from '../../intake/question.ts';
import { askAboutService, type ServiceQuestion } from '../../intake/service-question.ts';
import { labelsOfWorkload } from '../../intake/workload-question.ts';
import type { ExporterClient } from '../../sources/exporter.ts';
import type { HostDirectory } from '../../sources/hosts/directory.ts';

interface InquirerOptions {
  findHost: HostDirectory;
  exporters: ExporterClient;
  library: () => Library;
  /** Runs the stages on a store that is thrown away, and no further than a proposal. */
  ask: (question: Question) => Promise<Run>;
}

type Asked = ServiceQuestion & Partial<Record<'host' | 'workload' | 'text', string | undefined>>;

const AT_ONCE = 2;
const MAX_WAITING = 8;
const SHOWN = { stacks: 8, frames: 12 };

/** A profile's frames are numbers, which tell a reader nothing. */
function readable({ profile, ...rest }: Inspection) {
  const named = <Stack extends { frames: number[] }>(stack: Stack) => ({
    ...stack,
    frames: stack.frames.slice(0, SHOWN.frames).map((index) => profile?.frames[index]),
  });
  const stacks = profile?.stacks.slice(0, SHOWN.stacks).map(named);
  const waits = profile?.waits
    ?.slice(0, SHOWN.stacks)
    .map((wait) => ({ ...named(wait), holder: wait.holder && named(wait.holder) }));
  return { ...rest, profile: profile && { ...profile, frames: undefined, stacks, waits } };
}

export function createInquirer({ findHost, exporters, library, ask }: InquirerOptions) {
  const limit = pLimit(AT_ONCE);
  function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (limit.pendingCount >= MAX_WAITING)
      throw new Error(`${MAX_WAITING} questions are already waiting; ask again shortly`);
    return limit(work);
  }
  return {
    investigate({ host, workload, text, ...asked }: Asked) {
      const { labels, expression } = askAboutService(asked);
      return inTurn(async () =>
        ask({
          labels: {
            ...labels,
            ...(host && { instance: host }),
            ...(workload && labelsOfWorkload(workload, asked.namespace)),
          },
          expression,
          log: text === undefined ? undefined : await digestLongText(text, library().signatures),
        }),
      );
    },

    inspect: (host: string, workload: string) =>
      inTurn(async () => {
        const found = await findHost({ instance: host });
        if (found.outcome !== 'found') throw new Error(`Prometheus has no one host called ${host}`);
        const url = found.exporterUrl;
        if (!url) throw new Error(`no exporter of Inquest's is known on ${host}`);
        const listed = await exporters.processes(url, { workload, sort: 'cpu' });
        const [process] = listed.value?.processes ?? [];
        if (!process)
          throw new Error(listed.record.error ?? `no workload on ${host} is called ${workload}`);
        const target = { target: 'process', pid: process.pid, start_ticks: process.start_ticks };
        const { value, record } = await exporters.inspect(url, target);
        return { process, inspection: value ? readable(value) : record.error };
      }),
  };
}

export type Inquirer = ReturnType<typeof createInquirer>;
