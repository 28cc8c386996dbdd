/** Runs the batches of a TTL task. Several may be under way, on different tablets. */
import {
  INTERNAL_IDENTITY,
  SessionState,
  timestampOf,
  Transaction,
  WRITING,
  type Table,
  type Task,
  type Tenant,
} from '@atoll/sql';
import { Batch } from './batch';
import { hasExpiry } from './expiry';
import { putProgress, type TabletProgress } from './task-progress';

export interface Swept {
  /** Undefined if a lock was in the way. */
  readonly progress: TabletProgress | undefined;
  readonly workMs: number;
}

export class Sweeper {
  private known: { readonly version: number; readonly table: Table } | undefined;

  constructor(private readonly tenant: Tenant) {}

  /** Each batch goes by the table's definition of the moment. */
  *sweep(tablet: TabletProgress, workMsWanted: number): Task<Swept> {
    this.tenant.sequencer.catchUp();
    const table = this.findTable(tablet.tableId);
    if (!table?.primary.definition.tablets.includes(tablet.tabletId))
      return yield* this.abandon({ ...tablet, returnCode: 'OB_TABLET_NOT_EXIST' });
    if (!hasExpiry(table.definition)) return yield* this.abandon(tablet);
    const session = new SessionState(this.tenant, INTERNAL_IDENTITY);
    session.setVariables([['foreign_key_checks', 1]]);
    const batch = new Batch(session, table, tablet, workMsWanted);
    return { progress: yield* batch.run(), workMs: batch.workMs };
  }

  private findTable(id: number): Table | undefined {
    const { catalog } = this.tenant;
    if (this.known?.version === catalog.version && this.known.table.id === id) return this.known.table;
    const definition = catalog.all('table').find((each) => each.id === id);
    const table = definition && catalog.requireTable(definition.database, definition.name);
    this.known = table && { version: catalog.version, table };
    return table;
  }

  private *abandon(tablet: TabletProgress): Task<Swept> {
    const endedAt = timestampOf(this.tenant.host.clock);
    const progress = { ...tablet, status: 'CANCELED', endedAt, lastKey: undefined } as const;
    const transaction = new Transaction(this.tenant, WRITING);
    putProgress(transaction, progress);
    yield* transaction.commit();
    return { progress, workMs: 0 };
  }
}
