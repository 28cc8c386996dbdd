/** Tells the kernel how to make a table's index entries of delimited text, if it can. */
import {
  PLANNED_CALLS,
  type ColumnPlan,
  type IndexPlan,
  type PartitionLevelPlan,
  type TextPlan,
} from '@atoll/contracts';
import { defaultOf } from '../../binder/column-defaults';
import type { Table } from '../../catalog/table';
import { present } from '../../common/invariant';
import { partPlansOf } from '../../dml/key-plans';
import { rowEncoder } from '../../encoding/row';
import { PARTITIONS_MAX, type Level } from '../../partition/router';
import type { ColumnDefinition, PartitionScheme } from '../../schema/definitions';
import { parseExpression } from '../../syntax/parse-expression';
import { readStored } from '../../syntax/stored-sql';
import { toBuffer } from '../../types/bytes';
import { rangeOf } from '../../types/integer';
import { formatPlanOf } from '../format-plan';
import type { Load } from '../load';
import type { TextLayout } from '../text-records';
import { charactersOf, fieldTypePlanOf } from './type-plans';

/** A stored row starts with the number of its values. */
const ROW_HEADER_BYTES = 2;

function all<T>(items: readonly (T | undefined)[]): readonly T[] | undefined {
  return items.includes(undefined) ? undefined : (items as readonly T[]);
}

/** The table's counters must be the load's alone. Undefined means that every row is built by the SQL engine. */
export function planText(load: Load, layout: TextLayout): TextPlan | undefined {
  const { builder, maker, frame } = load;
  const { table } = builder;
  const { definition, router } = table;
  const hasExpressions =
    load.select !== undefined || maker.assigned.length > 0 || table.hasRules || builder.check !== undefined;
  if (hasExpressions || (definition.foreignKeys.length > 0 && frame.session.settings.foreignKeyChecks))
    return undefined;

  const format = formatPlanOf(layout);
  const columns = all(
    table.columns.filter(({ hidden }) => !hidden).map((column) => columnPlanOf(load, layout, column)),
  );
  const indexes = all(
    table.indexes.map(({ definition: { tablets, unique, parts }, stored }): IndexPlan | undefined => {
      const planned = partPlansOf(table, parts);
      return planned && { tablets, isUnique: unique, parts: planned, stored };
    }),
  );
  const levels = all([
    ...(router ? [levelPlanOf(table, router.first, present(definition.partitioning))] : []),
    ...(router?.second
      ? [levelPlanOf(table, router.second, present(definition.partitioning?.subpartitionedBy))]
      : []),
  ]);
  if (!format || !columns || !indexes || !levels) return undefined;

  const allowed = builder.partitions && new Set(builder.partitions);
  const rowIds = {
    base: BigInt(frame.session.tenant.sequencer.counters.last(definition.rowIdCounter)),
    step: BigInt(router ? PARTITIONS_MAX : 1),
  };
  return {
    format,
    characters: charactersOf(layout.charset),
    fieldCount: maker.targets.length,
    columns,
    rowIds: columns.length < table.columns.length ? rowIds : undefined,
    indexes,
    levels,
    tags: router?.leaves.map(({ tag = 0 }, position) => (allowed?.has(position) === false ? null : tag)) ?? [
      0,
    ],
  };
}

function columnPlanOf(
  { builder, maker, frame }: Load,
  { charset }: TextLayout,
  column: ColumnDefinition,
): ColumnPlan | undefined {
  const { session } = frame;
  const position = maker.targets.findIndex(
    (target) => typeof target !== 'string' && target.column === column,
  );
  const isCounted = column.autoIncrement === true;
  if (position >= 0) {
    const type = fieldTypePlanOf(column.type, charset, frame.timeZone);
    if (!isCounted) return type && { kind: 'field', position, isNullable: column.nullable, isCounted, type };
    // NULL and 0 ask for a number.
    return type?.kind === 'integer'
      ? { kind: 'field', position, isNullable: false, isCounted, type: { ...type, least: 1n } }
      : undefined;
  }
  if (isCounted) {
    if (
      column.type.kind !== 'integer' ||
      Number(session.readVariable('auto_increment_increment', 'session')) !== 1
    )
      return undefined;
    const base = BigInt(
      session.tenant.sequencer.counters.last(builder.table.definition.autoIncrementCounter),
    );
    return { kind: 'serial', base, most: BigInt(rangeOf(column.type).most) };
  }
  // Each row would get a warning.
  if (column.default === undefined && !column.nullable) return undefined;
  const { buffer, length } = rowEncoder.encode([column.type], [defaultOf(column)(frame)]);
  return { kind: 'constant', encoded: Buffer.from(buffer.subarray(ROW_HEADER_BYTES, length)) };
}

function levelPlanOf(
  table: Table,
  level: Level,
  { method, linear = false, sql }: PartitionScheme,
): PartitionLevelPlan | undefined {
  const nodes = readStored(sql).list((tokens) => parseExpression(tokens));
  const [first] = nodes;
  const isOfColumn = first?.kind === 'call' && first.operands[0]?.kind === 'column';
  const call = isOfColumn ? PLANNED_CALLS.find((name) => name === first.name) : undefined;
  if (call === undefined && nodes.some(({ kind }) => kind !== 'column')) return undefined;
  const parts = partPlansOf(
    table,
    level.columns.map((column) => ({ column })),
  );
  const keys = level.keys.flatMap((each, position) => each.map((key) => ({ key: toBuffer(key), position })));
  return parts && { method, isLinear: linear, call, parts, count: level.count, keys };
}
