/** Sends commands to the REST port of the cluster in a data directory, or to one elsewhere. */
import {
  AtollError,
  messageOf,
  readView,
  type Command,
  type OutputOf,
  type RequestOf,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import { isCertificateFailure, requestJson, type Trust } from '@atoll/security';
import { z } from 'zod';
import { trustIn } from './suite/certificate';
import type { DataDirectory } from './suite/data-directory';
import { originOf, portsAt } from './suite/ports';
import { findSupervisor } from './supervisor/run-files';

const failureSchema = z.object({
  error: z.object({ errno: z.int().default(0), sqlState: z.string().default(''), message: z.string() }),
});

export class MissingRouteError extends Error {}

export interface RestPort {
  readonly url: string;
  readonly adminToken: string;
  readonly trust?: Trust;
  readonly timeoutMs?: number;
}

export function restPortOf(directory: DataDirectory): RestPort {
  const settings = directory.readSettings();
  const { joined, adminToken } = settings;
  if (joined !== undefined)
    return { url: joined.url, adminToken, trust: joined.ca === undefined ? undefined : { ca: joined.ca } };
  return {
    url: originOf(settings, portsAt(settings.portOffset).rootserviceHttp, settings.host),
    adminToken,
    trust: trustIn(directory, settings),
  };
}

export class RootClient {
  constructor(
    private readonly place: DataDirectory | RestPort,
    private readonly timeoutMs?: number,
  ) {}

  async send<C extends Command>(command: C, input: RequestOf<C> & object): Promise<OutputOf<C>> {
    const {
      url: origin,
      adminToken,
      trust,
      timeoutMs = this.timeoutMs,
    } = 'url' in this.place ? this.place : restPortOf(this.place);
    const { method, path } = command.route ?? { method: 'POST', path: '' };
    const fields = new Map(
      Object.entries<unknown>(input as Record<string, unknown>).filter(([, value]) => value !== undefined),
    );
    const filled = path.replace(/:(\w+)/g, (_, name: string) => {
      const value = String(fields.get(name));
      fields.delete(name);
      return encodeURIComponent(value);
    });
    const url = new URL(`${origin}/api/v1${filled}`);
    const hasBody = method !== 'GET' && method !== 'DELETE';
    if (!hasBody) for (const [name, value] of fields) url.searchParams.set(name, String(value));
    const { isOk, answer } = await requestJson(url, {
      method,
      signal: timeoutMs === undefined ? undefined : AbortSignal.timeout(timeoutMs),
      adminToken,
      trust,
      body: hasBody ? Object.fromEntries(fields) : undefined,
    }).catch((error: unknown) => {
      const message = isCertificateFailure(error)
        ? `The certificate of ${origin} is refused: ${messageOf(error)}.`
        : `Rootservice does not answer. ${this.adviceAt(origin)}`;
      throw new Error(message, { cause: error });
    });
    if (isOk) return command.output.parse(answer) as OutputOf<C>;
    const failure = failureSchema.safeParse(answer);
    if (!failure.success)
      throw new MissingRouteError(
        `${origin} has no route ${method} ${path}. If it runs an earlier release, upgrade it first.`,
      );
    const { errno, sqlState, message } = failure.data.error;
    throw new AtollError(errno, sqlState, message);
  }

  private adviceAt(origin: string): string {
    if ('url' in this.place || this.place.readSettings().joined) return `Check that it runs at ${origin}.`;
    return findSupervisor(this.place) === undefined
      ? 'Start Atoll with "atoll up --detach".'
      : 'Start it with "atoll start rootservice".';
  }

  async read<V extends View>(view: V): Promise<ViewRow<V>[]> {
    return (await this.send(readView(view), {})).rows as ViewRow<V>[];
  }
}
