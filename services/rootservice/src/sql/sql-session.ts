/** A MySQL connection that lasts for one request. */
import { AtollError, errors, messageOf, type SqlResult } from '@atoll/contracts';
import type { Connection, FieldPacket, QueryError, ResultSetHeader } from 'mysql2';
import { isUtf8 } from 'node:buffer';

const RESULT_BYTES_MAX = 8 * 2 ** 20;
const STATUS_IN_TRANSACTION = 1;
const BINARY_CHARSET = 63;
/** VARCHAR, BIT, and from TINY_BLOB on. Numbers, times and JSON have the binary character set too, but are text. */
const holdsBytes = ({ characterSet, columnType = 0 }: FieldPacket) =>
  characterSet === BINARY_CHARSET && (columnType === 15 || columnType === 16 || columnType >= 249);

export class SqlSession {
  constructor(private readonly connection: Connection) {}

  /** A result that passes `rowsMax` or its bytes' limit is cut short, and the session cannot be used again. */
  run(sql: string, rowsMax: number): Promise<SqlResult & { isInTransaction: boolean }> {
    const startedAt = performance.now();
    const rows: SqlResult['rows'] = [];
    let fields: FieldPacket[] = [];
    let header: ResultSetHeader | undefined;
    let bytes = 0;
    return new Promise((resolve, reject) => {
      const finish = (isTruncated: boolean) =>
        resolve({
          columns: fields.map(({ name }) => name),
          rows,
          isTruncated,
          affectedRows: header?.affectedRows ?? 0,
          isInTransaction: ((header?.serverStatus ?? 0) & STATUS_IN_TRANSACTION) !== 0,
          elapsedMs: performance.now() - startedAt,
        });
      const take = (cells: readonly (Buffer | null)[]) => {
        bytes += cells.reduce((sum, cell) => sum + (cell?.length ?? 0), 0);
        if (rows.length === rowsMax || bytes > RESULT_BYTES_MAX) finish(true);
        else rows.push(cells.map((cell, position) => cell && textOf(cell, fields[position])));
      };
      this.connection.once('error', (error) => reject(failureOf(error)));
      this.connection
        .query({ sql, rowsAsArray: true, typeCast: (field) => field.buffer() })
        .on('fields', (found?: FieldPacket[]) => (fields = found ?? fields))
        .on('result', (row: unknown) =>
          Array.isArray(row) ? take(row as (Buffer | null)[]) : (header = row as ResultSetHeader),
        )
        .on('error', (error) => reject(failureOf(error)))
        .on('end', () => finish(false));
    });
  }
}

function textOf(cell: Buffer, field: FieldPacket | undefined): string {
  return (field && holdsBytes(field)) || !isUtf8(cell) ? `0x${cell.toString('hex')}` : cell.toString();
}

/** The server's own error, if it sent one. */
export function refusalOf(error: unknown): AtollError | undefined {
  const { errno = 0, sqlState, message } = error as QueryError;
  return errno > 0 && sqlState !== undefined
    ? new AtollError(errno, sqlState || 'HY000', message)
    : undefined;
}

function failureOf(error: unknown): AtollError {
  return refusalOf(error) ?? errors.outcomeUnknown(`the connection was lost: ${messageOf(error)}`);
}
