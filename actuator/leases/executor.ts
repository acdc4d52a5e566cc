// Carries out orders that have been verified. The journal is written first at every turn, so that
// whatever a crash interrupts is found and settled at the next start.
import { uptime } from 'node:os';
import { within } from '../../common/async/single-flight.ts';
import { messageOf } from '../../common/config/input-error.ts';
import type { Logger } from '../../common/log/logger.ts';
import { maskSecrets } from '../../common/masking/mask-secrets.ts';
import { hashOf } from '../../contracts/hashing.ts';
import {
  isStanding,
  UNDONE_ON_REQUEST,
  type ActionState,
  type Change,
  type Order,
  type Plan,
  type Receipt,
  type Step,
} from '../../contracts/orders.ts';
import type { ActionContext, UndoContext } from '../action.ts';
import { actionNamed } from '../actions/index.ts';
import { watchDrift } from './drift.ts';
import { JOURNAL_VERSION, MAX_ENTRIES, type Entry, type Journal } from './journal.ts';
import { preflight, type Preflight } from '../guards/preflight.ts';
import { bootId } from '../targets/processes.ts';
import { Refusal } from '../guards/refusal.ts';
import { servicesForUndo } from '../targets/services.ts';

const TICK_MS = 250;
const UNDO_RETRY_MS = 10_000;
/** An order that takes longer is answered with its state so far, and is asked about again. */
const ANSWER_WITHIN_MS = 5000;

export interface ExecutorOptions {
  journal: Journal;
  /** Nothing, while the actuator's file cannot be read. Then it only undoes. */
  context: () => ActionContext | undefined;
  clock: () => number;
  log: Logger;
}

export function startExecutor({ journal, context: current, clock, log }: ExecutorOptions) {
  const boot = bootId();
  /** By key, the work that is under way. Keys do not wait for each other, so nothing holds up an undo. */
  const busy = new Map<string, Promise<unknown>>();
  const retryAt = new Map<string, number>();
  let applying = false;
  let stopping = false;

  function context(): ActionContext {
    const found = current();
    if (!found) throw new Refusal("the actuator's configuration cannot be read");
    return found;
  }
  const undoContext = ({ work }: Entry): UndoContext => ({
    settings: servicesForUndo(current()?.settings, work?.services),
  });
  const driftOf = async (entry: Entry) =>
    (await (entry.work &&
      actionNamed(entry.work.action).drift?.(entry.work.state, undoContext(entry)))) ?? [];

  const now = () => new Date(clock()).toISOString();
  const receipt = (state: ActionState, detail: string): Receipt => ({
    state,
    detail,
    at: now(),
    changes: [],
  });

  function inTurn<Result>(key: string, work: () => Promise<Result> | Result): Promise<Result> {
    const turn = (busy.get(key) ?? Promise.resolve()).then(work);
    const settled: Promise<unknown> = Promise.allSettled([turn]).then(
      () => busy.get(key) === settled && busy.delete(key),
    );
    busy.set(key, settled);
    return turn;
  }

  function note(
    entry: Entry,
    state: ActionState,
    said: string,
    more: Partial<Receipt> = {},
  ): Entry {
    const detail = maskSecrets(said);
    const next = {
      ...entry,
      receipt: { ...entry.receipt, state, detail: detail.slice(0, 8000), at: now(), ...more },
    };
    try {
      journal.note(next);
    } catch (error) {
      log.error({ err: error, key: entry.key }, 'the journal could not be written');
    }
    log.info({ key: entry.key, action: entry.work?.action, state }, detail);
    return next;
  }

  const blank = (key: string): Entry => ({
    version: JOURNAL_VERSION,
    key,
    receipt: receipt('absent', ''),
  });

  async function undo(
    entry: Entry,
    detail: string,
    state: 'undone' | 'failed' = 'undone',
  ): Promise<Entry> {
    const { work, ending = { state, detail } } = entry;
    const undoing =
      entry.receipt.state === 'undoing'
        ? entry
        : note({ ...entry, ending }, 'undoing', ending.detail);
    try {
      const action = work && actionNamed(work.action);
      const remains = work?.boot_id === boot || action?.outlivesBoot;
      const left = (remains && (await action?.undo?.(work?.state, undoContext(entry)))) || [];
      retryAt.delete(entry.key);
      return note(undoing, ending.state, [ending.detail, ...left].join('; '), {
        left_alone: left,
        lease_ends_at: undefined,
      });
    } catch (error) {
      retryAt.set(entry.key, performance.now() + UNDO_RETRY_MS);
      return note(
        undoing,
        'undoing',
        `${ending.detail}, but the undo failed and will be tried again: ${messageOf(error)}`,
      );
    }
  }

  function leased(entry: Entry, milliseconds: number, detail: string, output?: string): Entry {
    const length = Math.min(milliseconds, context().settings.maxLeaseMs);
    return note({ ...entry, lease_ends_uptime: uptime() + length / 1000 }, 'leased', detail, {
      lease_ends_at: new Date(clock() + length).toISOString(),
      output: output ?? entry.receipt.output,
    });
  }

  async function admit(step: Step): Promise<Preflight> {
    const examined = await preflight(step, context());
    const holder = [...journal.entries.values()].find(
      ({ work, receipt: { state } }) =>
        work?.resource === examined.resource && isStanding(state) && state !== 'kept',
    );
    if (holder)
      throw new Refusal(
        `an earlier ${holder.work?.action ?? ''} still holds this target; undo that first`,
      );
    return examined;
  }

  /** What a person approved must be what happens. */
  function ensureAsPlanned(
    { step, dry_run: isDryRun, lease_seconds: lease, expires_at: expiry }: Plan,
    found: Preflight,
  ): void {
    if (isDryRun) throw new Refusal('the plan is a dry run');
    if (!(clock() < Date.parse(expiry))) throw new Refusal(`the plan expired at ${expiry}`);
    if (step.class !== found.class)
      throw new Refusal(`the plan calls this ${step.class}, and here it is ${found.class}`);
    if (found.reversible && lease === null) throw new Refusal('the plan has no lease');
    const prior = (changes: Change[] = []) => hashOf(changes.map(({ what, from }) => [what, from]));
    if (prior(step.changes) !== prior(found.changes))
      throw new Refusal('the host has changed since the plan was made');
  }

  async function prepare(key: string, plan: Plan): Promise<Entry> {
    const found = await admit(plan.step);
    ensureAsPlanned(plan, found);
    const entry: Entry = {
      ...blank(key),
      receipt: {
        ...receipt('acting', 'under way'),
        changes: found.changes,
        class: found.class,
        reversible: found.reversible,
      },
      work: {
        action: plan.step.action,
        resource: found.resource,
        boot_id: boot,
        state: found.state,
        services: context().settings.services,
      },
    };
    journal.promise(entry);
    return entry;
  }

  async function act(key: string, plan: Plan): Promise<Entry> {
    let entry: Entry;
    try {
      entry = await prepare(key, plan);
    } catch (error) {
      return note(
        blank(key),
        'refused',
        error instanceof Refusal
          ? error.message
          : `the journal cannot be written: ${messageOf(error)}`,
      );
    }
    try {
      const applied = await actionNamed(plan.step.action).apply(entry.work?.state, context());
      const { output, lacks = [] } = typeof applied === 'object' ? applied : { output: applied };
      if (!entry.receipt.reversible)
        return lacks.length > 0
          ? note(entry, 'done', `done, without ${lacks.join('; ')}`, { output, lacks })
          : note(entry, 'done', 'done', { output });
      const drift = await driftOf(entry);
      if (drift.length > 0) throw new Error(`it did not take effect: ${drift.join('; ')}`);
      return leased(entry, (plan.lease_seconds ?? 0) * 1000, 'applied', output);
    } catch (error) {
      return entry.receipt.reversible
        ? undo(entry, messageOf(error), 'failed')
        : note(entry, 'failed', messageOf(error));
    }
  }

  async function apply(key: string, plan: Plan): Promise<Receipt> {
    const earlier = journal.entries.get(key);
    if (earlier) return earlier.receipt;
    if (applying || stopping) return receipt('absent', 'this host is busy with another action');
    journal.prune(clock());
    if (journal.entries.size >= MAX_ENTRIES)
      return receipt('refused', `the journal holds its limit of ${MAX_ENTRIES} plans`);
    applying = true;
    return (await act(key, plan).finally(() => (applying = false))).receipt;
  }

  const status = (key: string) =>
    journal.entries.get(key)?.receipt ?? receipt('absent', 'this host knows of no such plan');

  async function amend(order: Extract<Order, { key: string }>): Promise<Receipt> {
    const entry = journal.entries.get(order.key);
    if (order.verb === 'undo') {
      // The order to apply it may still be on its way, and must find this when it comes.
      if (!entry)
        return note(blank(order.key), 'refused', 'it was called off before it began').receipt;
      return isStanding(entry.receipt.state)
        ? (await undo(entry, UNDONE_ON_REQUEST)).receipt
        : entry.receipt;
    }
    if (entry?.receipt.state !== 'leased') return status(order.key);
    if (order.verb !== 'renew')
      return note(entry, 'kept', 'made permanent', { lease_ends_at: undefined }).receipt;
    const [until, current] = [
      Date.parse(order.until),
      Date.parse(entry.receipt.lease_ends_at ?? ''),
    ];
    return until > current
      ? leased(entry, until - clock(), 'the lease was renewed').receipt
      : entry.receipt;
  }

  /** A lease that no longer holds is ended. It is not applied again, since a person may have lifted it. */
  function endEarly(key: string, why: string, drift?: string[]): Promise<unknown> {
    return inTurn(key, () => {
      const entry = journal.entries.get(key);
      if (entry?.receipt.state !== 'leased') return undefined;
      const ended = { ...entry, receipt: { ...entry.receipt, drift } };
      return undo(ended, `ended early, because ${why}`);
    });
  }
  const readBack = watchDrift({ driftOf, endEarly, log });

  /** What an entry that nobody is working on needs done, if anything. */
  function dueWork(entry: Entry): (() => unknown) | undefined {
    const {
      key,
      receipt: { state, reversible, lease_ends_at: end },
      work,
    } = entry;
    if (state === 'acting')
      return reversible
        ? () => undo(entry, 'the actuator was stopped part-way, and has undone it', 'failed')
        : () =>
            note(
              entry,
              'unknown',
              'the actuator was stopped part-way, so this may or may not have happened; it is not run again',
            );
    if (state === 'undoing')
      return performance.now() >= (retryAt.get(key) ?? 0) ? () => undo(entry, '') : undefined;
    if (!isStanding(state) || !work) return undefined;
    const rebooted = work.boot_id !== boot;
    if (rebooted && !actionNamed(work.action).outlivesBoot)
      return () => undo(entry, 'a reboot has undone it');
    if (state === 'kept') return undefined;
    if (stopping) return () => undo(entry, 'undone because the actuator was stopping');
    const isDue =
      clock() >= Date.parse(end ?? '') || (!rebooted && uptime() >= (entry.lease_ends_uptime ?? 0));
    return isDue ? () => undo(entry, 'undone at the end of its lease') : undefined;
  }

  function tend(): void {
    for (const entry of journal.entries.values()) {
      const work = busy.has(entry.key) ? undefined : dueWork(entry);
      if (work) void inTurn(entry.key, work);
      else if (!stopping) readBack(entry);
    }
  }

  tend();
  const timer = setInterval(tend, TICK_MS);
  return {
    async carryOut(order: Order): Promise<Receipt> {
      if (order.verb === 'preview') {
        return admit(order.step).then(
          ({ changes, class: actionClass, reversible }) => ({
            ...receipt('previewed', 'nothing was changed'),
            changes,
            class: actionClass,
            reversible,
          }),
          (error: unknown) => receipt('refused', messageOf(error).slice(0, 8000)),
        );
      }
      const key = order.verb === 'apply' ? hashOf(order.plan) : order.key;
      const turn = inTurn(key, () =>
        order.verb === 'apply'
          ? apply(key, order.plan)
          : order.verb === 'status'
            ? status(key)
            : amend(order),
      );
      return (
        (await within(ANSWER_WITHIN_MS, turn)) ??
        journal.entries.get(key)?.receipt ??
        receipt('acting', 'under way')
      );
    },
    /** Ends every lease, since nobody would be left to. */
    async stop(): Promise<void> {
      stopping = true;
      clearInterval(timer);
      for (let pass = 0; pass < 2; pass++) {
        tend();
        await Promise.all(busy.values());
      }
    },
  };
}
