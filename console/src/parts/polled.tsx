/** Data that is fetched again and again, and what is shown until it comes or when it fails. */
import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';

const INTERVAL_MS = 5000;
const REFRESH_EVENT = 'atoll-refresh';

export interface Polled<Data> {
  readonly data?: Data;
  readonly problem?: string;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Fetches all that the page shows again, as after a change. */
export function refreshAll(): void {
  dispatchEvent(new Event(REFRESH_EVENT));
}

/** It starts anew when `key` changes. After a failure the last data stays. */
export function usePolled<Data>(load: () => Promise<Data>, key = '', intervalMs = INTERVAL_MS): Polled<Data> {
  const [state, setState] = useState<{ key?: string; data?: Data; problem?: string }>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let [isWanted, timer] = [true, 0];
    const poll = async () => {
      const found = await load().then(
        (data) => ({ data, problem: undefined }),
        (error: unknown) => ({ problem: messageOf(error) }),
      );
      if (!isWanted) return;
      setState((before) => ({ ...(before.key === key && before), ...found, key }));
      timer = window.setTimeout(() => void poll(), found.problem === undefined ? intervalMs : INTERVAL_MS);
    };
    const refresh = () => setRound((count) => count + 1);
    addEventListener(REFRESH_EVENT, refresh);
    void poll();
    return () => {
      isWanted = false;
      clearTimeout(timer);
      removeEventListener(REFRESH_EVENT, refresh);
    };
  }, [key, round]);
  return state.key === key ? state : {};
}

export function Problem({ text }: { readonly text: string | undefined }) {
  return text === undefined ? null : (
    <p class="problem" role="alert">
      {text}
    </p>
  );
}

export function Loaded<Data>({
  from,
  children,
}: {
  readonly from: Polled<Data>;
  readonly children: (data: Data) => ComponentChildren;
}) {
  const { data, problem } = from;
  return (
    <>
      <Problem text={problem && (data === undefined ? problem : `${problem} What is shown may be old.`)} />
      {data === undefined ? problem === undefined && <p class="empty">Loading…</p> : children(data)}
    </>
  );
}
