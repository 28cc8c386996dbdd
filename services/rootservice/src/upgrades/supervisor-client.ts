/** Asks the supervisor of `atoll up` to start and stop processes, or to run them from another release. Under `atoll serve` there is none. */
import { errors, messageOf } from '@atoll/contracts';
import { loadTrust, requestJson } from '@atoll/security';
import { SETTINGS } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { RootSettings } from '../settings';

/** Longer than a process may take to stop. */
const TIMEOUT_MS = 45_000;

/** A supervisor outlives upgrades, so it may be of any earlier release. */
const processSchema = z.object({
  name: z.string(),
  service: z.string(),
  zone: z.string().nullable(),
  pid: z.int().nullable(),
  rpcPort: z.int().optional(),
  state: z.string(),
  /** Absent for NATS and PostgreSQL. */
  release: z.string().optional(),
  failure: z.string().optional(),
});
export type SupervisedProcess = z.infer<typeof processSchema>;

const replySchema = z.union([
  z.object({ error: z.string() }),
  z.object({ processes: z.array(processSchema) }),
]);

@Injectable()
export class SupervisorClient {
  constructor(@Inject(SETTINGS) private readonly settings: RootSettings) {}

  /** Those that run Atoll's own services. */
  async list(): Promise<SupervisedProcess[]> {
    return (await this.listAll()).filter(({ release }) => release !== undefined);
  }

  listAll(): Promise<SupervisedProcess[]> {
    return this.ask('GET', '/processes');
  }

  async control(name: string, action: 'start' | 'stop' | 'restart'): Promise<void> {
    await this.ask('POST', `/processes/${encodeURIComponent(name)}/${action}`);
  }

  async restart(name: string): Promise<void> {
    try {
      await this.control(name, 'restart');
    } catch (error) {
      // The supervisor of an earlier release can only stop and start.
      if (!messageOf(error).endsWith('There is no such route.')) throw error;
      await this.control(name, 'stop');
      await this.control(name, 'start');
    }
  }

  async sharesProcess(): Promise<boolean> {
    return (await this.list()).some(({ service, pid }) => service === 'observer' && pid === process.pid);
  }

  async requireInstalled(version: string): Promise<void> {
    await this.ask('GET', `/releases/${version}`);
  }

  /** The supervisor goes on with it even if this process is the one to go. */
  async replace(name: string, version: string, stopping: AbortSignal): Promise<void> {
    await this.ask('POST', `/processes/${encodeURIComponent(name)}/release/${version}`, stopping);
  }

  private async ask(method: string, path: string, stopping?: AbortSignal): Promise<SupervisedProcess[]> {
    const { ATOLL_SUPERVISOR_URL: origin, ATOLL_ADMIN_TOKEN: adminToken } = this.settings;
    if (origin === undefined) return [];
    const { answer } = await requestJson(origin + path, {
      method,
      adminToken,
      trust: loadTrust(this.settings),
      signal: AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(stopping ? [stopping] : [])]),
    }).catch(() => {
      throw errors.unavailable('The supervisor', 'it does not answer; "atoll up" starts it again');
    });
    const reply = replySchema.parse(answer);
    if ('error' in reply) throw errors.invalidArgument(reply.error);
    return reply.processes;
  }
}
