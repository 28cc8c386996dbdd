/** What a statement comes to, in the terms in which two servers are compared. */
import type { Connection, FieldPacket, ResultSetHeader } from 'mysql2/promise';

export interface Outcome {
  readonly errno?: number;
  readonly affectedRows?: number;
  readonly types?: readonly string[];
  readonly rows?: readonly (readonly (string | null)[])[];
}

const TYPE_NAMES: Readonly<Record<number, string>> = {
  1: 'tinyint',
  2: 'smallint',
  3: 'int',
  4: 'float',
  5: 'double',
  6: 'null',
  7: 'timestamp',
  8: 'bigint',
  9: 'mediumint',
  10: 'date',
  11: 'time',
  12: 'datetime',
  246: 'decimal',
  253: 'varchar',
  254: 'char',
};

function typeOf({ columnType = -1, decimals }: FieldPacket): string {
  const name = TYPE_NAMES[columnType] ?? 'text';
  return /decimal|time/.test(name) ? `${name}(${decimals})` : name;
}

export async function outcomeOf(connection: Connection, sql: string): Promise<Outcome> {
  try {
    const [result, fields] = (await connection.query({ sql, rowsAsArray: true, typeCast: false })) as [
      unknown,
      FieldPacket[] | undefined,
    ];
    if (fields === undefined) return { affectedRows: (result as ResultSetHeader).affectedRows };
    const rows = (result as (Buffer | null)[][]).map((row) => row.map((cell) => cell?.toString() ?? null));
    return { types: fields.map(typeOf), rows };
  } catch (error) {
    const { errno, fatal } = error as { errno?: number; fatal?: boolean };
    if (errno === undefined || fatal) throw error;
    return { errno };
  }
}
