/** A table's columns as OBKV names and writes them. It is made once for each version of a table. */
import { parseTableFilter } from '@atoll/obkv-protocol';
import { encodeUtf8, present, type ColumnDefinition, type Frame, type Table } from '@atoll/sql';
import { isKeyColumn, requireColumn } from '../rows/columns';
import { compileFilter, type RowTest } from '../rows/row-filter';
import { filterOperandOf, textOf, writerOf, type WriteColumn } from './column-codec';

export interface WireColumn {
  readonly position: number;
  readonly definition: ColumnDefinition;
  /** A string of bytes. */
  readonly name: string;
  readonly isKey: boolean;
  readonly write: WriteColumn;
  readonly writeCompact: WriteColumn;
}

/** Columns to return, under the names by which they were asked for. */
export interface Projection {
  readonly names: readonly string[];
  readonly columns: readonly WireColumn[];
}

const made = new WeakMap<Table, WireTable>();

export class WireTable {
  readonly key: readonly WireColumn[];
  private readonly all: Projection;
  private readonly byName: ReadonlyMap<string, WireColumn>;

  private constructor(readonly table: Table) {
    const columns = table.columns.map((definition, position) => ({
      position,
      definition,
      name: encodeUtf8(definition.name),
      isKey: isKeyColumn(table, position),
      write: writerOf(definition.type, definition.name, false),
      writeCompact: writerOf(definition.type, definition.name, true),
    }));
    this.all = { columns, names: columns.map(({ name }) => name) };
    this.key = table.primary.parts.map(({ column }) => present(columns[column]));
    this.byName = new Map(columns.map((column) => [column.name, column]));
  }

  static of(table: Table): WireTable {
    let wire = made.get(table);
    if (wire === undefined) made.set(table, (wire = new WireTable(table)));
    return wire;
  }

  column(name: string): WireColumn {
    return this.byName.get(name) ?? present(this.all.columns[requireColumn(this.table, textOf(name))]);
  }

  /** Without names, all columns. */
  project(names: readonly string[]): Projection {
    return names.length === 0 ? this.all : { names, columns: names.map((name) => this.column(name)) };
  }

  compileFilter(text: string, frame: Frame): RowTest {
    return compileFilter(parseTableFilter(text), {
      frame,
      table: this.table,
      positionOf: (name) => this.column(name).position,
      operandOf: (value, column) => filterOperandOf(value as string, column, frame),
    });
  }
}
