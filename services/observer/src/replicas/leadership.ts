/** One epoch in which this server leads a tenant: the SQL engine, and what it needs from outside. */
import {
  observerCommands,
  readView,
  type Command,
  type LoadSorter,
  type SorterOptions,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import type { LogWriter } from '@atoll/log-stream';
import type { Store } from '@atoll/native-storage';
import { poll, type Bus } from '@atoll/service-kit';
import { runTask, Tenant, type Host, type LoadLog, type SpillFile, type TenantSettings } from '@atoll/sql';
import { join } from 'node:path';
import { ServerFiles } from '../files/server-files';
import type { Applier } from './applier';
import { loadLogOf } from './load-log';
import { createSpillFile } from './spill-file';

export interface LeadershipParts {
  readonly tenantId: number;
  readonly serverId: number;
  readonly directory: string;
  readonly bus: Bus;
  readonly store: Store;
  readonly applier: Applier;
  readonly writer: LogWriter;
  readonly settings: () => TenantSettings;
}

export class Leadership implements Host {
  readonly storage: Store;
  readonly writer: LogWriter;
  readonly tenant: Tenant;
  hasEnded = false;
  private subscriptions: { unsubscribe(): void }[] = [];

  constructor(private readonly parts: LeadershipParts) {
    this.storage = parts.store;
    this.writer = parts.writer;
    this.tenant = new Tenant(this);
  }

  get readableScn(): bigint {
    return this.parts.applier.readableScn;
  }

  get settings(): TenantSettings {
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

  /** Starts to answer the commands that are addressed to this tenant's leader. */
  announce(): void {
    const { bus, tenantId, serverId } = this.parts;
    const setVariables = async ({ variables }: { variables: Record<string, string> }) => {
      await runTask(this.tenant.setGlobalVariables(variables));
      return {};
    };
    this.subscriptions = [
      bus.serve(observerCommands.locateLeader, () => ({ serverId }), tenantId),
      bus.serve(observerCommands.setGlobalVariables, setVariables, tenantId),
    ];
  }

  /** Resolves once no session is left. Until then their transactions hold locks that a new epoch would not know of. */
  async end(): Promise<void> {
    this.hasEnded = true;
    for (const subscription of this.subscriptions) subscription.unsubscribe();
    for (const session of this.tenant.sessions.values()) session.terminate();
    await poll(() => this.tenant.sessions.size === 0 || undefined, { timeoutMs: Infinity });
  }
}
