/**
 * An HBase table has one row for each version of a cell: row key K, qualifier Q, value V, and in T the
 * negated Unix time in milliseconds. So its primary key (K, Q, T) has a cell's versions together, newest first.
 */
import { errors } from '@atoll/contracts';
import { PartitionRouter } from '../partition/router';
import { sameName, type TableDefinition } from '../schema/definitions';
import { isBinary, type SqlType } from '../types/sql-type';

/** The positions of the columns. */
export interface CellLayout {
  readonly key: number;
  readonly qualifier: number;
  readonly time: number;
  readonly value: number;
  /** That of a BIGINT named TTL, which may hold milliseconds from T on. */
  readonly ttl: number | undefined;
}

const isBytes = (type: SqlType) => isBinary(type) && type.kind === 'string' && type.form !== 'fixed';
const isBigint = (type: SqlType) =>
  type.kind === 'integer' && type.bytes === 8 && !type.unsigned && !type.flavor;

const checked = new WeakMap<TableDefinition, CellLayout>();

/** Throws unless the table has that shape. */
export function cellLayoutOf(table: TableDefinition): CellLayout {
  let layout = checked.get(table);
  if (layout === undefined) {
    layout = checkLayout(table);
    checked.set(table, layout);
  }
  return layout;
}

function checkLayout({ columns, indexes, partitioning }: TableDefinition): CellLayout {
  const find = (name: string, wanted: string, fits: (type: SqlType) => boolean) => {
    const position = columns.findIndex((column) => sameName(column.name, name));
    const column = columns[position];
    if (column === undefined) throw errors.ttlColumnMissing(name, 'an HBase table');
    if (!fits(column.type) || column.generated) throw errors.ttlColumnType(name, 'an HBase table', wanted);
    return position;
  };
  const ttl = columns.findIndex(
    ({ name, type, generated }) => sameName(name, 'TTL') && isBigint(type) && !generated,
  );
  const layout = {
    key: find('K', 'VARBINARY', isBytes),
    qualifier: find('Q', 'VARBINARY', isBytes),
    time: find('T', 'BIGINT', isBigint),
    value: find('V', 'VARBINARY or a BLOB type', isBytes),
    ttl: ttl < 0 ? undefined : ttl,
  };
  const keyed = indexes[0]?.parts.map(({ column, prefixLength }) => (prefixLength ? -1 : column));
  if (keyed?.join() !== [layout.key, layout.qualifier, layout.time].join())
    throw errors.notSupported('An HBase table without PRIMARY KEY (K, Q, T)');
  if (
    partitioning &&
    new PartitionRouter(partitioning, columns, indexes).columns.some((column) => column !== layout.key)
  )
    throw errors.notSupported('An HBase table that is partitioned by another column than K');
  return layout;
}
