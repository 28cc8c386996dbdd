/** One epoch in which this server leads a tenant: the SQL engine, and what it needs from outside. */
import {
  ELECTIONS_SUBJECT,
  errors,
  observerCommands,
  type Election,
  readView,
  type Command,
  type LoadSorter,
  type SorterOptions,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import type { LogWriter } from '@atoll/log-stream';
import type { Store } from '@atoll/native-storage';
import type { Bus } from '@atoll/service-kit';
import { runTask, Tenant, type Host, type LoadLog, type SpillFile } from '@atoll/sql';
import { join } from 'node:path';
import { ServerFiles } from '../files/server-files';
import type { Applier } from './applier';
import { loadLogOf } from './load-log';
import { Occupants, type Urgency } from './occupants';
import type { ReplicaSettings } from './replica-settings';
import { createSpillFile } from './spill-file';

export interface LeadershipParts {
  readonly tenantId: number;
  readonly serverId: number;
  readonly directory: string;
  readonly bus: Bus;
  readonly store: Store;
  readonly applier: Applier;
  readonly writer: LogWriter;
  readonly settings: () => ReplicaSettings;
  /** Hears of an unexpected error of a statement, which may be the first sign of a damaged file. */
  readonly onFailure: (error: unknown) => void;
}

export class Leadership implements Host {
  readonly storage: Store;
  readonly writer: LogWriter;
  readonly tenant: Tenant;
  readonly occupants: Occupants;
  hasEnded = false;
  private subscriptions: { unsubscribe(): void }[] = [];

  constructor(private readonly parts: LeadershipParts) {
    this.storage = parts.store;
    this.writer = parts.writer;
    this.tenant = new Tenant(this);
    this.occupants = new Occupants(this.tenant);
  }

  get tenantId(): number {
    return this.parts.tenantId;
  }

  get readableScn(): bigint {
    return this.parts.applier.readableScn;
  }

  get settings(): ReplicaSettings {
    return this.parts.settings();
  }

  commit(transaction: number): Promise<bigint> {
    return this.writer.commit({
      id: transaction,
      exportBatch: (bytesWanted) => this.storage.exportBatch(transaction, bytesWanted),
    });
  }

  createSpillFile(): SpillFile {
    return createSpillFile(this.parts.directory);
  }

  /** A replica's directory is `tenants/<id>` in the server's. */
  get files(): ServerFiles {
    return new ServerFiles(join(this.parts.directory, '../..'));
  }

  createSorter(options: SorterOptions): LoadSorter {
    return this.storage.createSorter(options);
  }

  openLoadLog(transaction: number): LoadLog {
    return loadLogOf(this.writer, this.parts.applier.loads, transaction);
  }

  async sendCommand(command: Command, input: unknown, user: string): Promise<void> {
    await this.parts.bus.send(command, input, { caller: { tenantId: this.parts.tenantId, user } });
  }

  async readView(view: View, user: string): Promise<readonly ViewRow[]> {
    return (
      await this.parts.bus.send(readView(view), {}, { caller: { tenantId: this.parts.tenantId, user } })
    ).rows;
  }

  noteFailure(error: unknown): void {
    this.parts.onFailure(error);
  }

  /** Starts to answer the commands that are addressed to this tenant's leader, and tells the proxies. */
  announce(wasHandedOver: boolean): void {
    const { bus, tenantId, serverId, writer } = this.parts;
    const locate = () => {
      if (!writer.holdsLease(performance.now())) throw errors.notLeader('this server has lost its lease');
      return { serverId, epoch: writer.epoch };
    };
    const setVariables = async ({ variables }: { variables: Record<string, string> }) => {
      await runTask(this.tenant.setGlobalVariables(variables));
      return {};
    };
    this.subscriptions = [
      bus.serve(observerCommands.locateLeader, locate, tenantId),
      bus.serve(observerCommands.setGlobalVariables, setVariables, tenantId),
    ];
    const election: Election = { tenantId, serverId, epoch: writer.epoch, wasHandedOver };
    bus.connection.publish(ELECTIONS_SUBJECT, JSON.stringify(election));
  }

  /** Sends the sessions away and passes the log on. If that cannot be done now, this server leads on. */
  async handOver(urgency: Urgency, findSuccessor: () => Promise<number | undefined>): Promise<void> {
    const { occupants, writer } = this;
    const isOver = () => this.hasEnded;
    const isFree = urgency === 'now' || (await occupants.outwaitOpenWork(isOver));
    if (!isFree && urgency === 'when-free') return;
    // Asked before the drain, so that a silent peer does not keep the clients waiting.
    const successorId = await findSuccessor();
    if (successorId === undefined || isOver()) return;
    this.withdraw();
    if ((await occupants.drain(urgency, isOver)) || urgency !== 'when-free') {
      writer.handOverTo(successorId);
      await writer.ended;
    } else if (!isOver()) {
      occupants.isDraining = false;
      this.announce(true);
    }
  }

  end(): Promise<void> {
    this.hasEnded = true;
    this.withdraw();
    return this.occupants.evict();
  }

  private withdraw(): void {
    for (const subscription of this.subscriptions.splice(0)) subscription.unsubscribe();
  }
}
