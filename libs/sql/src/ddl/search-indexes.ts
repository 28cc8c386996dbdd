/** What a FULLTEXT or SPATIAL index may be made of. */
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import type { ColumnDefinition, IndexDefinition, TableDefinition } from '../schema/definitions';
import { geometryOf } from '../types/sql-type';

export function checkSearchIndex(table: TableDefinition, { kind, parts, unique }: IndexDefinition): void {
  const columns = parts.map(({ column }) => present(table.columns[column]));
  if (parts.some(({ descending }) => descending))
    throw errors.wrongUsage('spatial/fulltext/hash index', 'explicit index order');
  if (columns.some(({ generated }) => generated?.stored === false))
    throw errors.generatedUnsupported(
      `${kind === 'fulltext' ? 'Fulltext' : 'Spatial'} index on virtual generated column`,
    );
  if (kind === 'fulltext') return checkTextColumns(table, columns);
  const { name, type, nullable } = present(columns[0]);
  if (columns.length > 1) throw errors.tooManyKeyParts(1);
  if (geometryOf(type) === undefined) throw errors.badSpatialColumn();
  if (parts[0]?.prefixLength !== undefined) throw errors.badPrefix(name);
  if (unique) throw errors.uniqueSpatialKey();
  if (nullable) throw errors.nullableSpatialKey();
}

function checkTextColumns(table: TableDefinition, columns: readonly ColumnDefinition[]): void {
  const collationOf = ({ type }: ColumnDefinition) =>
    type.kind === 'string' && type.members === undefined ? type.collation : 'binary';
  const unfit = columns.find(
    (column) => collationOf(column) === 'binary' || collationOf(column) !== collationOf(present(columns[0])),
  );
  if (unfit !== undefined) throw errors.badFullTextColumn(unfit.name);
  if (table.temporary) throw errors.temporaryFullText();
}

/** As in MySQL, a partitioned table has neither geometries nor a FULLTEXT index. */
export function checkPartitionable({ columns, indexes }: TableDefinition): void {
  if (columns.some(({ type }) => geometryOf(type) !== undefined)) throw errors.partitionedGeometry();
  if (indexes.some(({ kind }) => kind !== undefined)) throw errors.noFullTextHere();
}
