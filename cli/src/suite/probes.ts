/** Whether NATS or PostgreSQL answers. Each probe is the first exchange of a connection, which needs no disk and no login. */
import type { Trust } from '@atoll/security';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { PROBE_TIMEOUT_MS } from '../supervisor/hang-detector';
import { HOST } from './ports';

/** PostgreSQL answers it with one byte, even while it recovers, and logs nothing if no more follows. */
const POSTGRES_SSL_REQUEST = Buffer.from('0000000804d2162f', 'hex');

/** NATS opens its port only once it has recovered its streams. */
export function natsAnswers(port: number, trust: Trust | undefined): Promise<boolean | undefined> {
  return probe(port, async (socket, signal) => {
    await once(socket, 'data', { signal });
    if (trust === undefined) return;
    // NATS would log a handshake that is broken off as an error.
    const secured = connectSecurely({ socket, host: HOST, ...trust }).on('error', () => undefined);
    await once(secured, 'secureConnect', { signal });
    await new Promise<void>((resolve) => secured.end(resolve));
  });
}

export function postgresAnswers(port: number): Promise<boolean | undefined> {
  return probe(port, async (socket, signal) => {
    socket.write(POSTGRES_SSL_REQUEST);
    await once(socket, 'data', { signal });
  });
}

/** A hanging process still has its port open, so only a probe that times out counts against it. */
async function probe(
  port: number,
  exchange: (socket: Socket, signal: AbortSignal) => Promise<void>,
): Promise<boolean | undefined> {
  const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
  const socket = connect(port, HOST).on('error', () => undefined);
  const closing = new AbortController();
  socket.once('close', () => closing.abort());
  signal.addEventListener('abort', () => closing.abort());
  try {
    await exchange(socket, closing.signal);
    return true;
  } catch {
    return signal.aborted ? false : undefined;
  } finally {
    socket.destroy();
  }
}
