import { listenOptionsOf } from '@atoll/service-kit';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';

const BACKLOG = 4096;
const KEEP_ALIVE_MS = 60_000;

export interface ListenOptions {
  /** Closes the port, and leaves its connections. */
  readonly refusing?: AbortSignal;
  /** Nothing is read from a new connection, so that another thread can take it over. */
  readonly pauseOnConnect?: boolean;
}

/** Accepts TCP connections. The returned function closes the port and every connection on it. */
export async function listenOn(
  host: string,
  port: number,
  onSocket: (socket: Socket) => void,
  { refusing, pauseOnConnect }: ListenOptions = {},
): Promise<() => void> {
  const sockets = new Set<Socket>();
  const server = createServer(
    { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS, pauseOnConnect },
    (socket) => {
      sockets.add(socket);
      socket.once('close', () => sockets.delete(socket));
      onSocket(socket);
    },
  );
  // For an inherited socket, Node reads the backlog only from the second argument.
  const options = { ...listenOptionsOf(host, port), signal: refusing };
  await once(server.listen(options, BACKLOG), 'listening');
  // A failed accept, as when descriptors run out, concerns that client alone.
  server.on('error', () => undefined);
  return () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
}

/** An IPv4 client of an IPv6 socket is named by its IPv4 address. */
export function clientHostOf(socket: Socket): string {
  return (socket.remoteAddress ?? '').replace(/^::ffff:/, '');
}
