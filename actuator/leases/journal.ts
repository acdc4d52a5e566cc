// One file for each plan, replaced whole and synced before anything that it describes is done.
import {
  closeSync,
  fsyncSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileProblem, InputError } from '../../common/config/input-error.ts';
import { parseJson } from '../../common/config/json.ts';
import { lockDirectory } from '../../common/linux/directory-lock.ts';
import { ACTIONS, type ActionName } from '../../contracts/actions.ts';
import { isStanding, type Receipt } from '../../contracts/orders.ts';
import type { ServicesConfig } from '../targets/services.ts';

export const JOURNAL_VERSION = 1;
/** Far longer than any order is good for, so that a forgotten key can never be sent again. */
const KEPT_MS = 30 * 86_400_000;
export const MAX_ENTRIES = 10_000;

export interface Entry {
  version: number;
  key: string;
  receipt: Receipt;
  /** Absent if nothing was ever attempted. */
  work?: {
    action: ActionName;
    resource: string;
    boot_id: string;
    state: unknown;
    services?: ServicesConfig;
  };
  /** The lease's end in seconds since boot, which no change to the clock can put off. */
  lease_ends_uptime?: number;
  /** What the entry becomes once its undo has succeeded. */
  ending?: { state: 'undone' | 'failed'; detail: string };
}

function readEntry(path: string): Entry {
  const entry = parseJson(readFileSync(path, 'utf8')) as Partial<Entry> | null | undefined;
  if ((entry?.version ?? 0) > JOURNAL_VERSION || (entry?.work && !(entry.work.action in ACTIONS)))
    throw new Error(`${path} was written by a newer Inquest; use that one`);
  if (!entry?.key || !entry.receipt)
    throw new Error(`${path} is damaged; undo by hand what it describes, and then move it away`);
  return entry as Entry;
}

export function openJournal(directory: string) {
  const entries = new Map<string, Entry>();
  const pathOf = (key: string) => join(directory, `${key.replace('sha256:', '')}.json`);
  const problems: string[] = [];
  let lock: number | undefined;
  try {
    lock = lockDirectory(directory, 'actuator');
    for (const name of readdirSync(directory).filter((one) => one.endsWith('.json'))) {
      try {
        const entry = readEntry(join(directory, name));
        entries.set(entry.key, entry);
      } catch (error) {
        problems.push(`${directory}: ${fileProblem(error)}`);
      }
    }
  } catch (error) {
    if (lock !== undefined) closeSync(lock);
    throw new InputError(`${directory}: ${fileProblem(error)}`);
  }
  const held = lock;

  function persist(entry: Entry): void {
    const draft = join(directory, 'draft');
    writeFileSync(draft, JSON.stringify(entry), { mode: 0o600, flush: true });
    renameSync(draft, pathOf(entry.key));
    const folder = openSync(directory, 'r');
    try {
      fsyncSync(folder);
    } finally {
      closeSync(folder);
    }
  }

  return {
    entries: entries as ReadonlyMap<string, Entry>,
    /** The files that could not be read. The others can still be undone. */
    problems: problems as readonly string[],
    /** For an intention. If it throws, nothing is recorded and nothing may be done. */
    promise(entry: Entry): void {
      persist(entry);
      entries.set(entry.key, entry);
    },
    /** For what is already so. It is remembered even if this throws, as on a full disk. */
    note(entry: Entry): void {
      entries.set(entry.key, entry);
      persist(entry);
    },
    prune(now: number): void {
      for (const { key, receipt } of entries.values()) {
        if (isStanding(receipt.state) || Date.parse(receipt.at) > now - KEPT_MS) continue;
        rmSync(pathOf(key), { force: true });
        entries.delete(key);
      }
    },
    close: () => closeSync(held),
  };
}

export type Journal = ReturnType<typeof openJournal>;
