/** Work on all existing rows of a table that a schema change has to itself. */
import { RowCollector, type Index, type Row, type Table } from '../catalog/table';
import { duplicateError } from '../dml/row-writer';
import { LATEST } from '../host';
import { present } from '../invariant';
import type { Task } from '../task';
import { Transaction } from '../transaction/transaction';
import type { SchemaChange } from './schema-change';

const BATCH_KEYS = 256;
const ROW_WORK = 10;
/** A new index is committed in pieces of about this much memory, so its size has no limit. */
const PIECE_BYTES = 8 * 2 ** 20;

export function* forEachRow(
  { frame, transaction }: SchemaChange,
  table: Table,
  visit: (row: Row) => Task<void> | undefined,
): Task<void> {
  const { prefix, end } = table.primary;
  for (let last: string | undefined = prefix; last !== undefined;) {
    const collector = new RowCollector(table);
    last = transaction.scan(
      { start: `${last}\0`, end, reverse: false, keysMax: BATCH_KEYS },
      collector,
      LATEST,
    );
    for (const row of collector.rows) {
      const task = visit(row);
      if (task !== undefined) yield* task;
    }
    const turn = frame.takeTurn(BATCH_KEYS * ROW_WORK);
    if (turn !== undefined) yield turn;
  }
}

/** No statement can see the index until the change commits, so its pieces need no locks. */
export function* fillIndex(change: SchemaChange, table: Table, index: Index): Task<void> {
  const { tenant } = change.session;
  const newPiece = () => new Transaction(tenant, change.transaction.characteristics);
  const progress = { piece: newPiece(), isScratch: false };
  function* commitPiece(): Task<void> {
    if (!progress.isScratch) yield* change.startFilling(present(index.definition.tablets[0]));
    progress.isScratch = true;
    yield* progress.piece.commit();
    progress.piece = newPiece();
  }
  try {
    yield* forEachRow(change, table, (row) => {
      const key = index.keyOf(row);
      if (index.isUniqueFor(row) && progress.piece.get(key, new RowCollector(table, index)))
        throw duplicateError(table, index, row);
      progress.piece.put(key, index.encodeEntry(row));
      return progress.piece.writeBytes > PIECE_BYTES ? commitPiece() : undefined;
    });
    if (progress.piece.writeCount > 0) yield* commitPiece();
  } finally {
    progress.piece.end();
  }
}
