/** Between JSON's values and those of columns. Nothing is coerced: a value of another type is an error. */
import { errors, type Bytes, type Cell, type NamedCells } from '@atoll/contracts';
import {
  displayOf,
  encodeUtf8,
  isBinary,
  isNumeric,
  parseInteger,
  present,
  typeNameOf,
  type ColumnDefinition,
  type Frame,
  type Integer,
  type Row,
  type SqlType,
  type Table,
  type Value,
} from '@atoll/sql';
import { isUtf8 } from 'node:buffer';
import { fit, requireColumn } from '../rows/columns';
import type { Tally } from '../rows/tally';

const SHOWN_LENGTH = 64;

/** A string of bytes. */
export function fromBytes(bytes: Bytes): string {
  if (typeof bytes !== 'string') return Buffer.from(bytes.base64, 'base64').toString('latin1');
  return encodeUtf8(requireWellFormed(bytes));
}

export function toBytes(bytes: string): Bytes {
  const buffer = Buffer.from(bytes, 'latin1');
  return isUtf8(buffer) ? buffer.toString() : { base64: buffer.toString('base64') };
}

/** Of any size. A number beyond 2^53 has lost digits on its way here, and is refused. */
export function integerOf(cell: Cell, column: ColumnDefinition): Integer {
  if (typeof cell === 'boolean' || Number.isSafeInteger(cell)) return Number(cell) + 0;
  if (typeof cell === 'string' && /^-?\d{1,20}$/.test(cell)) return parseInteger(cell);
  throw mismatch(cell, column);
}

export function stringOf(cell: Cell, column: ColumnDefinition): string {
  if (isBinary(column.type) && cell !== null && (typeof cell === 'string' || typeof cell === 'object'))
    return fromBytes(cell);
  if (typeof cell !== 'string') throw mismatch(cell, column);
  return requireWellFormed(cell);
}

export function fromCell(cell: Cell, column: ColumnDefinition, frame: Frame): Value {
  if (cell === null) return null;
  if (column.type.kind === 'integer') return fit(integerOf(cell, column), column, frame);
  const isNumber = isNumeric(column.type) && typeof cell === 'number';
  return fit(isNumber ? String(cell) : stringOf(cell, column), column, frame);
}

export function toCell(value: Value, type: SqlType, frame: Frame): Cell {
  if (value === null) return null;
  if (type.kind === 'integer') return typeof value === 'number' ? value : value.toString();
  if (isBinary(type)) return toBytes(value as string);
  const text = displayOf(type)(type.kind === 'timestamp' ? frame.timeZone.fromUtc(value as string) : value);
  return type.kind === 'float' ? Number(text) : text;
}

/** Without `names`, all columns. */
export function rowPresenter(
  table: Table,
  names: readonly string[] | undefined,
  frame: Frame,
  tally: Tally,
): (row: Row) => NamedCells {
  const positions = names?.map((name) => requireColumn(table, name)) ?? [...table.columns.keys()];
  return (row) => {
    tally.returnedRows++;
    return Object.fromEntries(
      positions.map((position) => {
        const { name, type } = present(table.columns[position]);
        tally.add(row[position], name);
        return [name, toCell(row[position] ?? null, type, frame)];
      }),
    );
  };
}

function requireWellFormed(text: string): string {
  if (/\p{Surrogate}/u.test(text)) throw errors.invalidArgument('a text has half of a surrogate pair');
  return text;
}

function mismatch(cell: Cell, { type, name }: ColumnDefinition): Error {
  return errors.incorrectValue(typeNameOf(type), JSON.stringify(cell).slice(0, SHOWN_LENGTH), name, 1);
}
