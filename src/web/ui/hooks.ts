import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../base/errors.ts";

const DEBOUNCE_MS = 300;

export interface Loaded<Value> {
  /** The last value stays while the next one loads, so that the page does not flicker. */
  value: Value | undefined;
  error: string | undefined;
  loading: boolean;
  reload: () => void;
}

/** Loads again whenever an input changes, and drops an answer that comes too late. */
export function useLoaded<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  inputs: unknown[],
): Loaded<Value> {
  const [state, setState] = useState<Omit<Loaded<Value>, "reload">>({
    value: undefined,
    error: undefined,
    loading: true,
  });
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    const stale = new AbortController();
    const settle = (value: Value | undefined, error: string | undefined): void => {
      if (!stale.signal.aborted) setState({ value, error, loading: false });
    };
    setState((before) => ({ ...before, loading: true }));
    load(stale.signal).then(
      (value) => settle(value, undefined),
      (error: unknown) => settle(undefined, messageOf(error)),
    );
    return (): void => stale.abort();
  }, [...inputs, attempt]);
  return { ...state, reload: (): void => setAttempt((count) => count + 1) };
}

export interface Action {
  busy: boolean;
  error: string | undefined;
  run: (work: () => Promise<unknown>) => Promise<void>;
}

/** Something that the user starts, and that may be refused. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ busy: false, error: undefined });
  const run = async (work: () => Promise<unknown>): Promise<void> => {
    if (state.busy) return;
    setState({ busy: true, error: undefined });
    try {
      await work();
      setState({ busy: false, error: undefined });
    } catch (error) {
      setState({ busy: false, error: messageOf(error) });
    }
  };
  return { ...state, run };
}

/** The value once it has stopped changing, so that typing does not send a request for each key. */
export function useDebounced<Value>(value: Value, delayMs: number = DEBOUNCE_MS): Value {
  const [debounced, setDebounced] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setDebounced(value), delayMs);
    return (): void => clearTimeout(timer);
  }, [value, delayMs]);
  return debounced;
}
