/** How `atoll status`, `stop`, `start` and an upgrade reach the supervisor: HTTP or HTTPS on loopback, with the admin token. */
import { messageOf } from '@atoll/contracts';
import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { SecureContextOptions } from 'node:tls';
import { z } from 'zod';
import { HOST } from '../suite/ports';

export const processStatusSchema = z.object({
  name: z.string(),
  service: z.string(),
  zone: z.string().nullable(),
  pid: z.int().nullable(),
  sqlPort: z.int().nullable(),
  httpPort: z.int().nullable(),
  rpcPort: z.int().optional(),
  obkvPort: z.int().optional(),
  state: z.enum(['running', 'unresponsive', 'restarting', 'stopped']),
  release: z.string().optional(),
  /** How it last ended, while it keeps ending; or what keeps it from working while it runs. */
  failure: z.string().optional(),
  warning: z.string().optional(),
});
export type ProcessStatus = z.infer<typeof processStatusSchema>;

export const NO_SUCH_ROUTE = 'There is no such route.';

export interface Controls {
  list(): ProcessStatus[];
  startOne(name: string): Promise<void>;
  stopOne(name: string): Promise<void>;
  restartOne(name: string): Promise<void>;
  reload(): Promise<void>;
  requireRelease(version: string): void;
  replaceOne(name: string, version: string): Promise<void>;
}

export async function serveControls(
  port: number,
  adminToken: string,
  controls: Controls,
  identity: SecureContextOptions | undefined,
): Promise<Server> {
  const expected = Buffer.from(`Bearer ${adminToken}`);
  const answer = async ({ method, url = '', headers }: IncomingMessage): Promise<[number, object]> => {
    const given = Buffer.from(headers.authorization ?? '');
    if (given.length !== expected.length || !timingSafeEqual(given, expected))
      return [401, { error: 'The admin token is wrong.' }];
    const [, name = '', action] = /^\/processes\/([^/]+)\/(start|stop|restart)$/.exec(url) ?? [];
    // Rootservice asks for these two, and it may be of any later release.
    const [, replaced = '', release] = /^\/processes\/([^/]+)\/release\/([\d.]+)$/.exec(url) ?? [];
    const [, installed] = /^\/releases\/([\d.]+)$/.exec(url) ?? [];
    if (method === 'POST' && release !== undefined)
      await controls.replaceOne(decodeURIComponent(replaced), release);
    else if (method === 'GET' && installed !== undefined) controls.requireRelease(installed);
    else if (method === 'POST' && action !== undefined)
      await controls[`${action as 'start' | 'stop' | 'restart'}One`](decodeURIComponent(name));
    else if (method === 'POST' && url === '/processes/reload') await controls.reload();
    else if (method !== 'GET' || url !== '/processes') return [404, { error: NO_SUCH_ROUTE }];
    return [200, { processes: controls.list() }];
  };
  const listener: RequestListener = (request, response) => {
    void answer(request)
      .catch((error: unknown) => [400, { error: messageOf(error) }] as const)
      .then(([status, body]) =>
        response
          .writeHead(status, { 'content-type': 'application/json', connection: 'close' })
          .end(JSON.stringify(body)),
      );
  };
  const server = identity ? createSecureServer(identity, listener) : createServer(listener);
  await once(server.listen(port, HOST), 'listening');
  return server;
}
