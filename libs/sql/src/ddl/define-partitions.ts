/** Turns PARTITION BY into a definition, and checks one against its table. */
import { checkPartitionable } from './search-indexes';
import { AtollError, errors, VERSION_0_2 } from '@atoll/contracts';
import { bindExpression } from '../binder/bind-expression';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { present } from '../common/invariant';
import { Frame } from '../context/frame';
import { Compiler } from '../executor/compiler';
import { hasSubquery } from '../expression/analysis';
import { Volatility } from '../expression/expression';
import { leavesOf, Level, PartitionRouter, PARTITIONS_MAX } from '../partition/router';
import {
  findRepeat,
  type PartitionDefinition,
  type Partitioning,
  type PartitionScheme,
  type TableDefinition,
} from '../schema/definitions';
import type { ExpressionNode } from '../syntax/expression-nodes';
import type { PartitioningNode, PartitionNode } from '../syntax/schema-nodes';
import { assignerOf } from '../types/assign';
import { toHex } from '../types/bytes';
import { displayOf, quoteName, quoteText } from '../types/display';
import { isBinary, type SqlType, type Value } from '../types/sql-type';
import { checkName } from './names';
import type { SchemaChange } from './schema-change';

const LISTED_VALUES_MAX = 100_000;
const PARTITION_COLUMNS_MAX = 16;

export function isHashed({ method }: PartitionScheme): boolean {
  return method === 'HASH' || method === 'KEY';
}

/** `count` partitions that are called p0, p1 and so on, starting at `first`. */
export function numberedPartitions(count: number, first = 0): PartitionNode[] {
  if (count === 0) throw errors.noPartitions('partitions');
  if (first + count > PARTITIONS_MAX) throw errors.tooManyPartitions();
  return Array.from({ length: count }, (_, at) => ({ name: `p${first + at}` }));
}

export function definePartitioning(
  change: SchemaChange,
  table: TableDefinition,
  node: PartitioningNode,
): Partitioning {
  const { count, partitions, subpartitionCount } = node;
  const scheme = withKeyColumns(table, node.scheme);
  const subpartitionedBy = node.subpartitionedBy && withKeyColumns(table, node.subpartitionedBy);
  if (subpartitionedBy && (isHashed(scheme) || !isHashed(subpartitionedBy))) throw errors.subpartitionMix();
  if (partitions === undefined && !isHashed(scheme)) throw errors.partitionsUndefined(scheme.method);
  if (partitions && (count ?? partitions.length) !== partitions.length) throw errors.partitionCount();
  const width = subpartitionCount ?? partitions?.[0]?.subpartitions?.length ?? 1;
  const head = { ...scheme, subpartitionedBy };
  return withTags({
    ...head,
    partitions: definePartitions(change, table, head, width, partitions ?? numberedPartitions(count ?? 1)),
  });
}

/** KEY () means the primary key, or else a unique key without NULLs. */
function withKeyColumns({ columns, indexes }: TableDefinition, scheme: PartitionScheme): PartitionScheme {
  if (scheme.sql !== '') return scheme;
  const keys = indexes
    .filter(({ unique }) => unique)
    .map(({ parts }) => parts.map(({ column }) => present(columns[column])));
  const key = keys.find((parts) => parts.every(({ hidden, nullable }) => !hidden && !nullable));
  if (key === undefined || scheme.method !== 'KEY') throw errors.partitionColumnMissing();
  return { ...scheme, sql: key.map(({ name }) => quoteName(name)).join(',') };
}

/** Each has `width` subpartitions, if the scheme has any. Tags are given in a later step. */
export function definePartitions(
  change: SchemaChange,
  table: TableDefinition,
  scheme: Omit<Partitioning, 'partitions'>,
  width: number,
  nodes: readonly PartitionNode[],
): PartitionDefinition[] {
  if (width === 0) throw errors.noPartitions('subpartitions');
  if (nodes.length * width > PARTITIONS_MAX) throw errors.tooManyPartitions();
  if (nodes.reduce((sum, { values }) => sum + (values?.tuples.length ?? 0), 0) > LISTED_VALUES_MAX)
    throw errors.notSupported(`Partitions with over ${LISTED_VALUES_MAX} values`);
  const level = new Level(scheme, [], table.columns);
  return nodes.map(({ name, values, comment, subpartitions: given }) => {
    if (given && !scheme.subpartitionedBy) throw errors.subpartitionMix();
    if (given && given.length !== width) throw errors.subpartitionCount();
    const subpartitions =
      scheme.subpartitionedBy &&
      Array.from({ length: width }, (_, at) => ({
        name: given?.[at]?.name ?? `${name}sp${at}`,
        comment: given?.[at]?.comment,
      }));
    return { name, comment, subpartitions, ...defineValues(change, scheme, level, values) };
  });
}

function defineValues(
  change: SchemaChange,
  scheme: PartitionScheme,
  { term, types }: Level,
  node: PartitionNode['values'],
): Pick<PartitionDefinition, 'values' | 'valuesSql'> {
  const isRange = scheme.method.startsWith('RANGE');
  const form = isHashed(scheme) ? undefined : isRange ? 'LESS THAN' : 'IN';
  if (node !== undefined && node.form !== form)
    throw errors.partitionValuesForm(node.form === 'IN' ? 'LIST' : 'RANGE', node.form);
  if (form === undefined) return {};
  if (node === undefined) throw errors.partitionValuesMissing(isRange ? 'RANGE' : 'LIST', form);
  const values = node.tuples.map((tuple) => {
    if (tuple.length !== types.length) throw errors.partitionColumnCount();
    return tuple.map((item, at) => {
      const text = item === undefined ? null : evaluateBound(change, item, term ? undefined : types[at]);
      if (text === null && item !== undefined && isRange) throw errors.partitionNullBound();
      return text;
    });
  });
  const tuples = values.map((texts) =>
    texts
      .map((text, at) =>
        text === null ? (isRange ? 'MAXVALUE' : 'NULL') : literalOf(text, present(types[at])),
      )
      .join(','),
  );
  return {
    values,
    valuesSql: tuples.map((tuple) => (isRange || types.length === 1 ? tuple : `(${tuple})`)).join(','),
  };
}

function literalOf(text: string, type: SqlType): string {
  if (type.kind === 'integer') return text;
  if (isBinary(type)) return `X'${toHex(text)}'`;
  return quoteText(type.kind === 'time' ? displayOf(type)(Number(text)) : text);
}

/** Without a column's `type`, the value must be an integer. */
function evaluateBound(
  { session, transaction }: SchemaChange,
  node: ExpressionNode,
  type: SqlType | undefined,
): string | null {
  const binder = new Binder(session);
  const expression = bindExpression(rootScope(binder), node);
  if (hasSubquery(expression) || expression.volatility !== Volatility.statement)
    throw errors.partitionNotDeterministic();
  const evaluate = new Compiler(binder).expression(expression);
  const frame = new Frame(session, transaction, new Array<Value>(binder.slotCount).fill(null));
  frame.strict = true;
  frame.deadline = Infinity;
  const value = evaluate(frame);
  if (value === null) return null;
  if ((type === undefined || type.kind === 'integer') !== (expression.type.kind === 'integer'))
    throw type === undefined ? errors.partitionValueNotInteger() : errors.partitionValueType();
  try {
    return String(type === undefined ? value : assignerOf(expression.type, type, '')(value, frame));
  } catch (error) {
    throw error instanceof AtollError ? errors.partitionValueType() : error;
  }
}

/** Gives each leaf that has none a tag that is not in use. */
export function withTags(partitioning: Partitioning): Partitioning {
  const used = new Set(leavesOf(partitioning).map(({ tag }) => tag));
  let next = 0;
  const tagged = (leaf: PartitionDefinition) => {
    while (used.has(next)) next++;
    return { ...leaf, tag: leaf.tag ?? next++ };
  };
  const partitions = partitioning.partitions.map((each) =>
    each.subpartitions ? { ...each, subpartitions: each.subpartitions.map(tagged) } : tagged(each),
  );
  return { ...partitioning, partitions };
}

export function checkPartitioning(change: SchemaChange, table: TableDefinition): void {
  const { catalog } = change;
  const { partitioning, columns } = table;
  if (partitioning === undefined) return;
  if (table.temporary) throw errors.partitionedTemporary();
  if (table.foreignKeys.length > 0 || catalog.referencesTo(table).length > 0)
    throw errors.partitionedForeignKey();
  if (leavesOf(partitioning).length > PARTITIONS_MAX) throw errors.tooManyPartitions();
  const named = partitioning.partitions.flatMap((partition) => [
    partition,
    ...(partition.subpartitions ?? []),
  ]);
  for (const { name } of named) checkName('index', name);
  const repeated = findRepeat(named);
  if (repeated !== undefined) throw errors.duplicatePartition(repeated);

  checkPartitionable(table);
  const router = new PartitionRouter(partitioning, columns, table.indexes);
  if (router.readsPrefix)
    change.requireUpgradeTo(VERSION_0_2, "Partitioning by a prefix of the key's column");
  checkColumns(table, partitioning, router.first);
  if (partitioning.subpartitionedBy)
    checkColumns(table, partitioning.subpartitionedBy, present(router.second));
  const keys = router.first.keys.flat();
  if (partitioning.method.startsWith('LIST') && new Set(keys).size < keys.length)
    throw errors.partitionValueTwice();
  if (partitioning.method.startsWith('RANGE') && keys.some((key, at) => key <= (keys[at - 1] ?? '')))
    throw errors.partitionsNotRising();
  // Equal keys then meet in one partition, where they can be found.
  for (const index of table.indexes) {
    const has = (column: number) =>
      index.parts.some((part) => part.column === column && part.prefixLength === undefined);
    if (!index.unique || columns[present(index.parts[0]).column]?.hidden || router.columns.every(has))
      continue;
    throw errors.keyWithoutPartitionColumns(index === table.indexes[0] ? 'PRIMARY KEY' : 'UNIQUE INDEX');
  }
}

function checkColumns(table: TableDefinition, { method }: PartitionScheme, { columns, term }: Level): void {
  if (columns.length === 0) throw errors.partitionNotDeterministic();
  if (columns.length > PARTITION_COLUMNS_MAX)
    throw errors.notSupported(`Partitioning by over ${PARTITION_COLUMNS_MAX} columns`);
  for (const { name, type } of term ? [] : columns.map((column) => present(table.columns[column]))) {
    const isUnordered =
      ['float', 'decimal', 'timestamp'].includes(type.kind) ||
      (type.kind === 'string' && type.members !== undefined);
    if ((type.kind === 'string' && type.form === 'large') || (method !== 'KEY' && isUnordered))
      throw errors.partitionColumnType(name);
  }
}
