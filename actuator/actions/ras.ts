import type { Action, ActionContext, RasFamily } from '../action.ts';
import { Refusal } from '../guards/refusal.ts';

const CLEAR = 'clear-error-counter';

interface Counter {
  device: string;
  node: string;
  error: string;
}

/** By name each time, since a driver hands out new ids whenever it loads. */
async function withCounter<Result>(
  { device, node, error }: Counter,
  { openRas }: ActionContext,
  work: (family: RasFamily, ids: Record<string, number>, value: number) => Result | Promise<Result>,
): Promise<Result> {
  const family = await openRas();
  try {
    if (!family.supports(CLEAR)) throw new Refusal("this kernel's drm-ras cannot clear a counter");
    const found = (await family.dump('list-nodes')).find(
      (one) => one['device-name'] === device && one['node-name'] === node,
    );
    if (!found) throw new Refusal(`${device} has no node called ${node}`);
    const ids = { 'node-id': Number(found['node-id']) };
    // A dump whose last id is unsupported ends in an error, after all of its valid records.
    const counters = await family.dump('get-error-counter', ids).catch((cause: unknown) => {
      const { partial = [] } = cause as { partial?: Record<string, unknown>[] };
      if (partial.length === 0) throw cause;
      return partial;
    });
    const counter = counters.find((one) => one['error-name'] === error);
    if (!counter) throw new Refusal(`${device}/${node} has no counter called ${error}`);
    return await work(
      family,
      { ...ids, 'error-id': Number(counter['error-id']) },
      Number(counter['error-value']),
    );
  } finally {
    family.close();
  }
}

export const clearRasCounter: Action<'clear_ras_counter', Counter> = {
  inspect({ target: { device = '' }, parameters }, context) {
    const state = { device, ...parameters };
    const what = `the counter ${device}/${state.node}/${state.error}`;
    return withCounter(state, context, (_, __, value) => ({
      subject: { device },
      touches: {},
      resource: what,
      changes: [{ what, from: null, to: `0 (it is ${value} now)` }],
      state,
    }));
  },
  apply: (counter, context) =>
    withCounter(counter, context, async (family, ids, value) => {
      await family.do(CLEAR, ids);
      return `It was ${value}.`;
    }),
};
