/** AS OF SNAPSHOT. */
import { errors, type EntryVisitor, type Reduced, type ReduceRequest } from '@atoll/contracts';
import { readDefinition } from '../catalog/catalog';
import { hasTabletsOf, type Table } from '../catalog/table';
import type { Evaluate, Frame } from '../context/frame';
import type { RowVisitor, ScanRequest } from '../host/shard';
import { keyOfDefinition } from '../schema/definitions';
import { NO_TRANSACTION } from '../transaction/transaction';
import type { Integer } from '../types/sql-type';

/** What a scan reads from. A transaction is one. */
export interface Reader {
  get(key: string, visitor: RowVisitor): boolean;
  scan(request: ScanRequest, visitor: RowVisitor): string | undefined;
  reduce(request: ReduceRequest, visitor: EntryVisitor): Reduced;
}

export function pastReader(frame: Frame, table: Table, evaluate: Evaluate): Reader {
  const { storage } = frame.session.tenant.shard;
  const wanted = evaluate(frame) as Integer | null;
  if (wanted === null || wanted <= 0) throw errors.wrongArguments('AS OF SNAPSHOT');
  const { readableScn } = frame.session.tenant.sequencer;
  // Commits to come must not appear halfway through the scan.
  const snapshot = wanted < readableScn ? BigInt(wanted) : readableScn;
  if (snapshot < table.builtAt) throw errors.snapshotBeforeTable(table.name);
  if (table.builtAt === 0n) {
    // The table is older than this leader, so only the catalog's own history knows when it was built.
    const then = retained(() => readDefinition(storage, keyOfDefinition(table.definition), snapshot));
    if (then?.kind !== 'table' || !hasTabletsOf(then, table.definition))
      throw errors.snapshotBeforeTable(table.name);
  }
  return {
    get: (key, visitor) => retained(() => storage.get(NO_TRANSACTION, snapshot, key, visitor)),
    scan: (request, visitor) => retained(() => storage.scan(NO_TRANSACTION, snapshot, request, visitor)),
    reduce: (request, visitor) => retained(() => storage.reduce(NO_TRANSACTION, snapshot, request, visitor)),
  };
}

function retained<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw String(error).includes('older than the retained history') ? errors.snapshotTooOld() : error;
  }
}
