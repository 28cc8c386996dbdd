/** Tells alert-engine that a process is restarted on purpose, so that its absence raises no alert. */
import { alertCommands, messageOf, PLANNED_RESTART_SECONDS_MAX } from '@atoll/contracts';
import { restPortOf, RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { HOST, localAddressOf } from '../suite/ports';
import type { Program } from '../suite/program';

const TIMEOUT_MS = 2000;

export class RestartNotices {
  constructor(
    private readonly directory: DataDirectory,
    private readonly report: (line: string) => void,
  ) {}

  begin(program: Program): Promise<void> {
    return this.send(program, PLANNED_RESTART_SECONDS_MAX);
  }

  end(program: Program): Promise<void> {
    return this.send(program, 0);
  }

  /** A restart does not depend on it. */
  private async send({ name: process, members }: Program, seconds: number): Promise<void> {
    try {
      const client = new RootClient({ ...restPortOf(this.directory), timeoutMs: TIMEOUT_MS });
      const hosts = [HOST, localAddressOf(this.directory.readSettings().host)];
      for (const { name, service, httpPort, rpcPort } of members) {
        const ports = [httpPort ?? [], rpcPort ?? []].flat();
        const addresses = [...new Set(hosts)].flatMap((host) => ports.map((port) => `${host}:${port}`));
        await client.send(alertCommands.planRestart, { name, service, addresses, seconds });
      }
    } catch (error) {
      this.report(`alert-engine was not told of the restart of ${process}: ${messageOf(error)}`);
    }
  }
}
