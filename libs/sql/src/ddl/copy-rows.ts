/** Gives a table that nobody can see yet its rows: those of its old self, or those of a query. */
import { geometryOf } from '../types/sql-type';
import { errors } from '@atoll/contracts';
import { defaultOf } from '../binder/column-defaults';
import type { Row, Table } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { Completion } from '../context/client';
import type { Frame } from '../context/frame';
import { numberRow, storeCounters } from '../dml/row-numbers';
import { rulesOf } from '../dml/row-rules';
import { LATEST } from '../host/shard';
import type { ColumnDefinition } from '../schema/definitions';
import type { Transaction } from '../transaction/transaction';
import { assignerOf, zeroValueOf } from '../types/assign';
import { hasDate, systemText, type SqlType, type Value } from '../types/sql-type';
import { Filler } from './fill-index';
import { buildOnline, consumeAll, type RowConsumer } from './online-build';
import type { SchemaChange, SchemaContext } from './schema-change';

/** Where a column's values are among those that `RowCopier.add` is given. */
export interface ColumnSource {
  readonly position: number;
  readonly type: SqlType;
}

/** A zero date is assigned like any other, since sql_mode may refuse it. */
function zeroOf({ name, type }: ColumnDefinition): (frame: Frame) => Value {
  if (geometryOf(type) !== undefined)
    return () => {
      throw errors.invalidNull();
    };
  const zero = zeroValueOf(type);
  if (zero === null || !hasDate(type)) return () => zero;
  const assign = assignerOf(systemText(0), type, name);
  return (frame) => assign(zero, frame);
}

export class RowCopier {
  private readonly filler: Filler;
  private readonly readers: ((values: readonly Value[], frame: Frame) => Value)[];
  private readonly defaulted: number[];
  private readonly autoIncrement: number;
  /** A zero in a column that was numbered before is a value, and no request for one. */
  private readonly keepsZero: boolean;

  /** With `altered`, the rows are old ones: a new column that has no default gets its type's zero. */
  constructor(
    private readonly change: SchemaChange,
    private readonly table: Table,
    sources: readonly (ColumnSource | undefined)[],
    { altered, transaction }: { altered?: Table; transaction?: Transaction },
  ) {
    this.filler = new Filler(change, table, table, transaction);
    this.autoIncrement = table.columns.findIndex((column) => column.autoIncrement);
    this.defaulted = [...table.columns.keys()].filter(
      (position) => table.columns[position]?.defaultSql !== undefined && !sources[position],
    );
    this.readers = table.columns.map((column, position) => {
      const { name, type, nullable, autoIncrement } = column;
      const source = column.generated ? undefined : sources[position];
      if (source === undefined) {
        const isBare = altered && !nullable && !column.default && !autoIncrement;
        const fill = isBare && !column.generated && !column.defaultSql ? zeroOf(column) : defaultOf(column);
        return (_, frame) => fill(frame);
      }
      // What is stored already stays, even if this session's sql_mode would refuse it.
      const assign = altered && source.type === type ? undefined : assignerOf(source.type, type, name);
      return (values, frame) => {
        const given = values[source.position] ?? null;
        const value = given === null || assign === undefined ? given : assign(given, frame);
        if (value !== null || nullable || autoIncrement) return value;
        if (geometryOf(type) !== undefined) throw errors.invalidNull();
        frame.warn(
          !altered
            ? errors.nullValue(name)
            : frame.strict
              ? errors.invalidNull()
              : errors.dataTruncated(name, frame.rowNumber),
        );
        return zeroValueOf(type);
      };
    });
    this.keepsZero = altered?.columns[sources[this.autoIncrement]?.position ?? -1]?.autoIncrement === true;
  }

  *add(frame: Frame, values: readonly Value[]): Task<void> {
    const { table } = this;
    const row: Row = this.readers.map((read) => read(values, frame));
    numberRow(frame, table, row, this.autoIncrement, this.keepsZero);
    if (table.hasRules) yield* rulesOf(frame.session, table).apply(frame, row, this.defaulted);
    table.router?.place(row);
    yield* this.filler.add(row);
    frame.rowNumber++;
  }

  /** For old values that were added, if the table's key is made of old columns alone. */
  *remove(frame: Frame, values: readonly Value[]): Task<void> {
    const { table, filler } = this;
    const isInKey = (position: number) => table.primary.parts.some(({ column }) => column === position);
    const key = this.readers.map((read, position) => (isInKey(position) ? read(values, frame) : null));
    yield* filler.remove(present(filler.find(key)));
  }

  flush(): Task<void> {
    return this.filler.flush();
  }

  /** Runs `feed`, which calls `add`. */
  *fill<T>(feed: Task<T>, rows = 0): Task<T> {
    const result = yield* this.filler.fill(feed, rows);
    storeCounters(this.change.frame, this.table);
    return result;
  }
}

/** `sources` gives each column's position in `old`. Returns the number of rows. */
export function* copyRows(
  change: SchemaChange,
  old: Table,
  table: Table,
  sources: readonly (number | undefined)[],
  isOnline = false,
): Task<number> {
  const { frame } = change;
  const typed = sources.map((position = -1) => {
    const type = old.columns[position]?.type;
    return type && { position, type };
  });
  const copier = new RowCopier(change, table, typed, { altered: old });
  frame.strict = frame.mode.strict;
  const consumer: RowConsumer = {
    add: (row) => copier.add(frame, row),
    remove: (row) => copier.remove(frame, row),
    flush: () => copier.flush(),
  };
  const rows = yield* copier.fill(
    isOnline ? buildOnline(change, old, consumer) : consumeAll(change, old, consumer, LATEST),
    change.session.tenant.statistics.rowsIn(old),
  );
  frame.strict = false;
  return rows;
}

export function recordsCopied({ diagnostics }: SchemaContext, rows: number): Completion {
  return {
    affectedRows: rows,
    insertId: 0,
    info: `Records: ${rows}  Duplicates: 0  Warnings: ${diagnostics.count}`,
  };
}
