/**
 * How far the tenant's latest TTL task has got. A stored format: JSON rows behind the catalog's entries,
 * one that names the task and one for each tablet.
 *
 * Invariant: a tablet's row changes in the transaction that deletes its rows. So after any crash, and on any
 * later leader, the counts are exact and the last key is right. The caller runs one change of a row at a time.
 */
import { errors, isUnfinished, TTL_SUCCESS, type TabletTask, type TtlTaskName } from '@atoll/contracts';
import {
  AFTER_ALL,
  BEYOND_CATALOG,
  decodeJsonRow,
  encodeJsonRow,
  INTERNAL_IDENTITY,
  LATEST,
  present,
  SessionState,
  tabletPrefix,
  timestampOf,
  Transaction,
  WRITING,
  type RowVisitor,
  type Task,
  type Tenant,
} from '@atoll/sql';
import { globalZoneOf, hasExpiry } from './expiry';

const FORMAT = 1;
const TASK_KEY = `${BEYOND_CATALOG}ttl-task`;
const TABLETS = `${BEYOND_CATALOG}ttl-tablet`;
const PAGE_TABLETS = 1000;

export interface TabletProgress extends TabletTask {
  /** The last key that has been dealt with. */
  readonly lastKey?: string;
  /** The global zone as the task began. A task of release 0.1.0.0 has none, and goes by the current one. */
  readonly timeZone?: string;
}

export function progressKeyOf(tabletId: number): string {
  return TABLETS + tabletPrefix(tabletId);
}

export function putProgress(transaction: Transaction, tablet: TabletProgress): void {
  put(transaction, progressKeyOf(tablet.tabletId), tablet);
}

function put(transaction: Transaction, key: string, entry: object): void {
  transaction.put(key, encodeJsonRow({ format: FORMAT, entry }));
}

class Entries<Entry> implements RowVisitor {
  readonly found: Entry[] = [];

  visitRow(bytes: Buffer, offset: number): void {
    const { format, entry } = decodeJsonRow(bytes, offset) as { format: number; entry: Entry };
    if (format !== FORMAT)
      throw new Error(`the TTL task has format ${format}, which this release cannot read`);
    this.found.push(entry);
  }
}

export class TaskProgress {
  constructor(private readonly tenant: Tenant) {}

  /** Whether the rows are this task's. It throws if they are a later one's. */
  holds({ owner, taskId }: TtlTaskName): boolean {
    const entries = new Entries<TtlTaskName>();
    this.tenant.shard.storage.get(0, LATEST, TASK_KEY, entries);
    const [stored] = entries.found;
    if (stored?.owner !== owner) return false;
    if (stored.taskId > taskId) throw errors.unavailable(`TTL task ${taskId}`, 'a later one has begun');
    return stored.taskId === taskId;
  }

  /** Replaces the last task with one for every tablet whose rows can expire. */
  *open(task: TtlTaskName): Task<void> {
    if (this.holds(task)) return;
    const startedAt = timestampOf(this.tenant.host.clock);
    const fresh = { status: 'PREPARED', startedAt, endedAt: startedAt, returnCode: TTL_SUCCESS } as const;
    const session = new SessionState(this.tenant, INTERNAL_IDENTITY);
    const timeZone = globalZoneOf(session);
    const counts = { expiredRows: 0, surplusRows: 0, scannedRows: 0 };
    yield* this.change((transaction) => {
      for (const { tabletId } of this.all()) transaction.delete(progressKeyOf(tabletId));
      put(transaction, TASK_KEY, task);
      for (const { id, database, name, indexes } of this.tenant.catalog.all('table').filter(hasExpiry)) {
        for (const tabletId of present(indexes[0]).tablets)
          putProgress(transaction, {
            tableName: name,
            databaseName: database,
            tableId: id,
            tabletId,
            timeZone,
            ...fresh,
            ...counts,
          });
      }
    });
  }

  cancel(): Task<void> {
    const endedAt = timestampOf(this.tenant.host.clock);
    return this.change((transaction) => {
      for (const tablet of this.all().filter(isUnfinished))
        putProgress(transaction, { ...tablet, status: 'CANCELED', endedAt, lastKey: undefined });
    });
  }

  /** Empty only if no tablet follows. */
  page(afterTabletId: number): TabletProgress[] {
    const entries = new Entries<TabletProgress>();
    let last: string | undefined = progressKeyOf(afterTabletId);
    while (last !== undefined && entries.found.length === 0) {
      const request = { start: `${last}\0`, end: TABLETS + AFTER_ALL, reverse: false, keysMax: PAGE_TABLETS };
      last = this.tenant.shard.storage.scan(0, LATEST, request, entries);
    }
    return entries.found;
  }

  all(): TabletProgress[] {
    const tablets: TabletProgress[] = [];
    for (let page; (page = this.page(tablets.at(-1)?.tabletId ?? 0)).length > 0;) tablets.push(...page);
    return tablets;
  }

  private *change(write: (transaction: Transaction) => void): Task<void> {
    const transaction = new Transaction(this.tenant, WRITING);
    try {
      write(transaction);
      yield* transaction.commit();
    } finally {
      transaction.end();
    }
  }
}
