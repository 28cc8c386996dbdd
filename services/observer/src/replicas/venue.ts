/** Where a tenant's sessions run on this server: its SQL engine, and what that needs from outside. */
import {
  readView,
  type Command,
  type LoadSorter,
  type Server,
  type SorterOptions,
  type Span,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import type { Store } from '@atoll/native-storage';
import { poll, readSpans } from '@atoll/service-kit';
import { Tenant, type Host, type LoadLog, type Monitor, type SpillFile } from '@atoll/sql';
import { join } from 'node:path';
import { ServerFiles } from '../files/server-files';
import type { DiskAccount } from '../resources/disk-account';
import type { ThreadShare } from '../resources/thread-share';
import { gatherRows, isStatementView } from '../statements/pages';
import type { Applier } from './applier';
import type { DiskRoom } from './disk-room';
import { Occupants } from './occupants';
import type { ReplicaPlace, ReplicaSettings } from './replica-settings';
import { createSpillFile } from './spill-file';

/** Long enough for a new stream's first election. */
const SPANS_PATIENCE_MS = 5000;

export interface VenueParts extends ReplicaPlace {
  readonly store: Store;
  readonly applier: Applier;
  readonly monitor: Monitor;
  readonly disk: DiskAccount;
  readonly room: DiskRoom;
  readonly settings: () => ReplicaSettings;
  /** Hears of an unexpected error of a statement, which may be the first sign of a damaged file. */
  readonly onFailure: (error: unknown) => void;
}

export abstract class Venue implements Host {
  readonly storage: Store;
  readonly disk: DiskAccount;
  readonly thread: ThreadShare;
  readonly tenant: Tenant;
  readonly occupants: Occupants;
  hasEnded = false;

  constructor(protected readonly parts: VenueParts) {
    this.storage = parts.store;
    this.disk = parts.disk;
    this.thread = parts.thread;
    this.tenant = new Tenant(this, parts.monitor);
    this.occupants = new Occupants(this.tenant);
  }

  abstract get isStandby(): boolean;

  abstract commit(transaction: number): Promise<bigint>;

  abstract openLoadLog(transaction: number): LoadLog;

  abstract followerFor(connectionId: number): Server | undefined;

  get tenantId(): number {
    return this.parts.tenantId;
  }

  get readableScn(): bigint {
    return this.parts.applier.readableScn;
  }

  get settings(): ReplicaSettings {
    return this.parts.settings();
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

  sendCommand(command: Command, input: unknown, user: string, traceparent?: string): Promise<unknown> {
    return this.parts.bus.send(command, input, {
      caller: { tenantId: this.parts.tenantId, user },
      traceparent,
    });
  }

  async readSpans(traceId: string, awaited: readonly string[]): Promise<readonly Span[]> {
    let spans: Span[] = [];
    const areThere = async () => {
      spans = await readSpans(this.parts.bus, traceId);
      return awaited.every((id) => spans.some(({ spanId }) => spanId === id)) || undefined;
    };
    await poll(areThere, { timeoutMs: SPANS_PATIENCE_MS });
    return spans;
  }

  async readView(
    view: View,
    user: string,
    onSilent?: (address: string) => void,
    isLocal = false,
  ): Promise<readonly ViewRow[]> {
    if (isStatementView(view)) {
      // Collected here, as all the rows together would not fit a bus message.
      const { bus, tenantId, serverId } = this.parts;
      const servers = this.settings.servers.filter(({ id }) => !isLocal || id === serverId);
      return gatherRows(bus, { view, tenantId, servers, onSilent });
    }
    const caller = { tenantId: this.parts.tenantId, user };
    const { rows, silentServers = [] } = await this.parts.bus.send(readView(view), {}, { caller });
    for (const address of silentServers) onSilent?.(address);
    return rows;
  }

  noteFailure(error: unknown): void {
    this.parts.onFailure(error);
  }

  /** Resolves once its sessions have gone. */
  end(): Promise<void> {
    this.hasEnded = true;
    return this.occupants.evict();
  }
}
