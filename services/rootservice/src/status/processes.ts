/** Starts and stops the processes of `atoll up`, and moves an observer's work out of the way first. */
import {
  AtollError,
  errors,
  freezeCommands,
  serverCommands,
  type Caller,
  type ClusterProcess,
  type Outcome,
} from '@atoll/contracts';
import { Bus } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { requireServers } from '../servers/server-decisions';
import { SupervisorClient, type SupervisedProcess } from '../upgrades/supervisor-client';

/** The observers of `atoll up` are all on this address. */
const HOST = '127.0.0.1';

@Injectable()
export class Processes {
  constructor(
    @Inject(SupervisorClient) private readonly supervisor: SupervisorClient,
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  async list(): Promise<ClusterProcess[]> {
    return (await this.supervisor.listAll()).map(describe);
  }

  async start(name: string, caller: Caller): Promise<Outcome> {
    const { state, address } = describe(await this.require(name));
    await this.supervisor.control(name, 'start');
    const { changed = false } =
      address === null
        ? {}
        : await this.bus.send(serverCommands.startServers, { servers: [address] }, { caller });
    return { changed: changed || state === 'stopped' };
  }

  async stop(name: string, isForced: boolean, caller: Caller): Promise<Outcome> {
    const { state, address } = await this.requireStoppable(name);
    if (state === 'stopped') return { changed: false };
    await this.outOfService(isForced ? null : address, caller, () => this.supervisor.control(name, 'stop'));
    return { changed: true };
  }

  async restart(name: string, isForced: boolean, caller: Caller): Promise<Outcome> {
    const { address } = await this.requireStoppable(name);
    await this.outOfService(isForced ? null : address, caller, () => this.supervisor.restart(name));
    await this.start(name, caller);
    return { changed: true };
  }

  /** If anything fails, a server that was in service is put back. */
  private async outOfService(
    address: string | null,
    caller: Caller,
    work: () => Promise<void>,
  ): Promise<void> {
    if (address === null) return work();
    const input = { servers: [address] };
    const [before] = requireServers(await this.store.state(), input);
    try {
      await this.bus.send(serverCommands.stopServers, input, { caller });
      await this.bus.send(freezeCommands.minorFreeze, input, { caller });
      await work();
    } catch (error) {
      if (before?.stoppedAt === undefined)
        await this.bus.send(serverCommands.startServers, input, { caller }).catch(() => undefined);
      if (!errors.refused.matches(error)) throw error;
      throw new AtollError(
        error.errno,
        error.sqlState,
        `${error.message}. With force it is stopped all the same, and its clients notice`,
      );
    }
  }

  private async require(name: string): Promise<SupervisedProcess> {
    const processes = await this.supervisor.listAll();
    if (processes.length === 0)
      throw errors.notSupported('Starting or stopping a process without "atoll up"');
    const found = processes.find((each) => each.name === name);
    if (found === undefined) throw errors.doesNotExist('Process', name);
    return found;
  }

  private async requireStoppable(name: string): Promise<ClusterProcess> {
    const found = await this.require(name);
    if (found.pid === process.pid || found.service === 'nats')
      throw errors.refused(
        `This API needs ${name}, so use "atoll restart" on its machine`,
        'stopping it here',
      );
    return describe(found);
  }
}

function describe({ name, service, zone, state, rpcPort, failure }: SupervisedProcess): ClusterProcess {
  const address = rpcPort === undefined ? null : `${HOST}:${rpcPort}`;
  return { name, service, zone, state, address, failure: failure ?? null };
}
