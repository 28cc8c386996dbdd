/** Sends commands to the REST port of the cluster in a data directory. */
import {
  AtollError,
  readView,
  type Command,
  type OutputOf,
  type RequestOf,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import { z } from 'zod';
import type { DataDirectory } from './suite/data-directory';
import { HOST, portsAt } from './suite/ports';

const failureSchema = z.object({
  error: z.object({ errno: z.int().default(0), sqlState: z.string().default(''), message: z.string() }),
});

export class RootClient {
  constructor(private readonly directory: DataDirectory) {}

  async send<C extends Command>(command: C, input: RequestOf<C> & object): Promise<OutputOf<C>> {
    const { portOffset, adminToken } = this.directory.readSettings();
    const { method, path } = command.route ?? { method: 'POST', path: '' };
    const fields = new Map(
      Object.entries<unknown>(input as Record<string, unknown>).filter(([, value]) => value !== undefined),
    );
    const filled = path.replace(/:(\w+)/g, (_, name: string) => {
      const value = String(fields.get(name));
      fields.delete(name);
      return encodeURIComponent(value);
    });
    const url = new URL(`http://${HOST}:${portsAt(portOffset).rootserviceHttp}/api/v1${filled}`);
    const hasBody = method !== 'GET' && method !== 'DELETE';
    if (!hasBody) for (const [name, value] of fields) url.searchParams.set(name, String(value));
    const response = await fetch(url, {
      method,
      headers: {
        authorization: `Bearer ${adminToken}`,
        ...(hasBody && { 'content-type': 'application/json' }),
      },
      body: hasBody ? JSON.stringify(Object.fromEntries(fields)) : undefined,
    }).catch((error: unknown) => {
      throw new Error('Rootservice does not answer.', { cause: error });
    });
    const answer = await response.json();
    if (response.ok) return command.output.parse(answer) as OutputOf<C>;
    const { errno, sqlState, message } = failureSchema.parse(answer).error;
    throw new AtollError(errno, sqlState, message);
  }

  async read<V extends View>(view: V): Promise<ViewRow<V>[]> {
    return (await this.send(readView(view), {})).rows as ViewRow<V>[];
  }
}
