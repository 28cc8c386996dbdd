/** Stands in front of an HTTP server on this machine, and can hold requests back so that a test may act at an exact step. */
import { setTimeout } from 'node:timers/promises';
import { serveHttp, type StandIn } from './object-stores';
import { eventually } from './waiting';

export interface Gate extends StandIn {
  /** Resolves once a request like `PUT /bucket/path` matches. All that match wait until `open` is called. */
  close(pattern: RegExp): Promise<void>;
  /** Answers the requests that match with `status`, until `open` is called. */
  refuse(pattern: RegExp, status: number): void;
  awaitWaiting(count: number): Promise<unknown>;
  /** The waiting requests go through, or with `drops` are lost. */
  open(drops?: boolean): void;
}

export async function startGate(behind: StandIn): Promise<Gate> {
  let barrier:
    { pattern: RegExp; reached: () => void; waiting: number; drops?: boolean; status?: number } | undefined;
  const server = await serveHttp(async ({ method = '', url = '', headers }, body) => {
    const met = barrier?.pattern.test(`${method} ${url}`) ? barrier : undefined;
    if (met !== undefined && met.waiting++ === 0) met.reached();
    while (met !== undefined && met.drops === undefined) await setTimeout(10);
    if (met?.drops) return [met.status ?? 503];
    const passed = Object.entries(headers).filter(([name]) => /^(x-amz-|authorization|range|if-)/.test(name));
    const response = await fetch(`http://${behind.host}${url}`, {
      method,
      headers: Object.fromEntries(passed) as Record<string, string>,
      body: body.length > 0 ? body : undefined,
    });
    const answered = [...response.headers].filter(([name]) => name !== 'transfer-encoding');
    return [response.status, Buffer.from(await response.arrayBuffer()), Object.fromEntries(answered)];
  });
  const open = (drops = false) => {
    if (barrier !== undefined) barrier.drops = drops;
    barrier = undefined;
  };
  return {
    host: server.host,
    close: (pattern) => new Promise((reached) => (barrier = { pattern, reached, waiting: 0 })),
    refuse: (pattern, status) =>
      (barrier = { pattern, reached: () => undefined, waiting: 0, drops: true, status }),
    awaitWaiting: (count) => eventually(`${count} requests`, () => (barrier?.waiting ?? 0) >= count),
    open,
    stop: () => (open(true), server.stop()),
  };
}
