/** Filters compare as the column's index would, so collations hold. As in SQL, NULL passes no comparison. */
import { errors, type Cell, type Comparison, type RowFilter } from '@atoll/contracts';
import {
  partEncoderOf,
  present,
  type ColumnDefinition,
  type Frame,
  type Row,
  type Table,
  type Value,
} from '@atoll/sql';

export type RowTest = (row: Row) => boolean;

/** How a front's names and values become a table's. */
export interface FilterBinding {
  readonly frame: Frame;
  readonly table: Table;
  positionOf(name: string): number;
  operandOf(cell: NonNullable<Cell>, column: ColumnDefinition): Value;
}

export const ALL_ROWS: RowTest = () => true;

/** On strings of bytes. */
export const COMPARE: Record<Comparison, (left: string, right: string) => boolean> = {
  '=': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

export function compileFilter(filter: RowFilter | undefined, binding: FilterBinding): RowTest {
  if (filter === undefined) return ALL_ROWS;
  const { and, or, ...comparison } = filter;
  const list = and ?? or;
  if (list === undefined) return compileComparison(comparison, binding);
  if (Object.keys(filter).length > 1)
    throw errors.invalidArgument('a filter with "and" or "or" has nothing else');
  const tests = list.map((each) => compileFilter(each, binding));
  return and ? (row) => tests.every((test) => test(row)) : (row) => tests.some((test) => test(row));
}

function compileComparison(
  { column: name, operator, value, values }: RowFilter,
  binding: FilterBinding,
): RowTest {
  if (name === undefined || operator === undefined)
    throw errors.invalidArgument('a filter needs "column" and "operator", or else "and" or "or"');
  const { table, frame } = binding;
  const position = binding.positionOf(name);
  if (operator === 'is null' || operator === 'is not null')
    return (row) => {
      frame.account(1);
      return (row[position] === null) === (operator === 'is null');
    };

  const column = present(table.columns[position]);
  const encode = partEncoderOf(column.type);
  const keyOf = (cell: Cell | undefined) => {
    if (cell === undefined || cell === null)
      throw errors.invalidArgument(
        `the operator ${operator} needs ${isList ? '"values"' : 'a "value"'}, without null`,
      );
    return encode(binding.operandOf(cell, column));
  };
  const isList = operator === 'in' || operator === 'not in';
  let passes: (key: string) => boolean;
  if (isList) {
    const keys = new Set((values ?? [undefined]).map(keyOf));
    passes = (key) => keys.has(key) === (operator === 'in');
  } else {
    const compare = COMPARE[operator];
    const wanted = keyOf(value);
    passes = (key) => compare(key, wanted);
  }
  return (row) => {
    const key = row[position] === null ? undefined : encode(row[position] ?? null);
    frame.account(1);
    frame.workWithoutPause(key?.length ?? 0);
    return key !== undefined && passes(key);
  };
}
