import { InputError } from '../../common/config/input-error.ts';
import type { Api } from '../../contracts/api.ts';
import type { Run } from '../../contracts/runs.ts';

const ID_LENGTH = 36;
const MOST_NAMED = 3;

/** The id of the run that is meant: by its id, by the end of its id as `inquest runs` shows it, or by `latest`. */
export async function findRunId(api: Api, reference: string): Promise<string> {
  if (reference.length === ID_LENGTH) return reference;
  const isLatest = reference === 'latest';
  if (!isLatest && !/^[0-9a-f-]{1,36}$/.test(reference))
    throw new InputError(`no run's id ends in ${reference}; see "inquest runs"`);
  const { runs, count } = await api('listRuns', {
    query: isLatest ? { limit: 1 } : { id_ends: reference, limit: MOST_NAMED },
  });
  const [found, ...others] = runs.map(({ run_id: id }) => id);
  if (!found)
    throw new InputError(
      isLatest ? 'there are no runs yet' : `no run's id ends in ${reference}; see "inquest runs"`,
    );
  if (others.length > 0)
    throw new InputError(
      `several runs end in ${reference}; give more of the id: ${[found, ...others].join(', ')}${count > runs.length ? ` and ${count - runs.length} more` : ''}`,
    );
  return found;
}

export const findRun = async (api: Api, reference: string): Promise<Run> =>
  api('getRun', { runId: await findRunId(api, reference) });
