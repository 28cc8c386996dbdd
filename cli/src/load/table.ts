/** The table that is loaded, as far as reading a file for it needs. */
import type { Connection, RowDataPacket } from 'mysql2/promise';

export type ValueKind = 'text' | 'integer' | 'fraction' | 'date' | 'time';

export interface TableColumn {
  readonly name: string;
  /** As SQL spells it. */
  readonly type: string;
  readonly kind: ValueKind;
  /** Whether an empty cell may become NULL. */
  readonly takesNull: boolean;
  /** Whether the table has a value for it when the file has none. */
  readonly fillsItself: boolean;
  readonly isGenerated: boolean;
}

const NO_SUCH_TABLE = 1146;
const KINDS: readonly (readonly [RegExp, ValueKind])[] = [
  [/^((tiny|small|medium|big)?int|bit|year|boolean)/i, 'integer'],
  [/^(decimal|float|double)/i, 'fraction'],
  [/^(date|timestamp)/i, 'date'],
  [/^time/i, 'time'],
];

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function newColumn(name: string, type: string): TableColumn {
  const kind = KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'text';
  return { name, type, kind, takesNull: true, fillsItself: false, isGenerated: false };
}

/** Undefined if there is no such table. */
export async function describeTable(
  connection: Connection,
  table: string,
): Promise<TableColumn[] | undefined> {
  try {
    const [rows] = await connection.query<RowDataPacket[]>(`SHOW COLUMNS FROM ${table}`);
    return rows.map(({ Field, Type, Null, Default, Extra }) => {
      const numbersItself = String(Extra).includes('auto_increment');
      const isGenerated = /(VIRTUAL|STORED) GENERATED/.test(String(Extra));
      return {
        ...newColumn(String(Field), String(Type)),
        takesNull: Null === 'YES' || numbersItself,
        fillsItself: numbersItself || isGenerated || Default !== null,
        isGenerated,
      };
    });
  } catch (error) {
    if ((error as { errno?: number }).errno === NO_SUCH_TABLE) return undefined;
    throw error;
  }
}

export function creationOf(table: string, columns: readonly TableColumn[]): string {
  return `CREATE TABLE ${table} (${columns.map(({ name, type }) => `${quoteName(name)} ${type}`).join(', ')})`;
}
