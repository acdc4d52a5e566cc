import { useCallback, useEffect, useRef, useState } from 'react';
import type { BodyOf } from '../../contracts/api.ts';
import { useShell } from './shell.ts';
import { ApiFailure } from './wording.ts';

const POLL_MS = 2000;

export interface Polled<Value> {
  /** The last answer, which stays while the responder is down. */
  value?: Value | undefined;
  error?: ApiFailure | undefined;
  refresh: () => void;
}

const failureOf = (error: unknown) =>
  error instanceof ApiFailure ? error : new ApiFailure(0, undefined, false);

/** Keeps `load`'s answer fresh while the tab is visible. A new `key` is a new question. */
export function usePolled<Value>(
  key: string,
  load: () => Promise<Value>,
  everyMs = POLL_MS,
): Polled<Value> {
  const [answer, setAnswer] = useState<Omit<Polled<Value>, 'refresh'>>({});
  const [turn, setTurn] = useState(0);
  const latestLoad = useRef(load);
  latestLoad.current = load;
  useEffect(() => {
    let isCurrent = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const again = () =>
      (timer = setTimeout(() => void (document.hidden ? again() : ask()), everyMs));
    async function ask() {
      const next = await latestLoad.current().then(
        (value) => ({ value }),
        (error: unknown) => ({ error: failureOf(error) }),
      );
      if (!isCurrent) return;
      setAnswer(({ value }) => ({ value, ...next }));
      again();
    }
    void ask();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [key, turn, everyMs]);
  return { ...answer, refresh: useCallback(() => setTurn((count) => count + 1), []) };
}

/** Sends one request at a time, and keeps why the last was refused. */
export function useSending(onDone: () => void) {
  const [state, setState] = useState<{ isBusy: boolean; error?: string }>({ isBusy: false });
  function send(request: () => Promise<unknown>): void {
    if (state.isBusy) return;
    setState({ isBusy: true });
    request()
      .then(
        () => setState({ isBusy: false }),
        (error: unknown) => setState({ isBusy: false, error: failureOf(error).message }),
      )
      .finally(onDone);
  }
  return { ...state, send };
}

export function useDeciding(runId: string, onDone: () => void) {
  const { api } = useShell();
  const { send, ...state } = useSending(onDone);
  const decide = (fields: Omit<BodyOf<'postDecision'>, 'run_id'>) =>
    send(() => api('postDecision', { body: { run_id: runId, ...fields } }));
  return { ...state, decide };
}
export type Deciding = ReturnType<typeof useDeciding>;

/** Pages through a list by the cursors that it gives. */
export function usePages(key: string) {
  const [trail, setTrail] = useState({ key, cursors: [] as string[] });
  const cursors = trail.key === key ? trail.cursors : [];
  return {
    cursor: cursors.at(-1),
    newer: cursors.length > 0 ? () => setTrail({ key, cursors: cursors.slice(0, -1) }) : undefined,
    older: (next: string | null | undefined) =>
      next ? () => setTrail({ key, cursors: [...cursors, next] }) : undefined,
  };
}
