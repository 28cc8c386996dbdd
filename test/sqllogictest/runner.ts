/** Runs a sqllogictest script over the wire, in a database of its own. */
import type { Connection } from 'mysql2/promise';
import { createHash } from 'node:crypto';
import type { SqlServer } from '../support/sql-server';
import type { LogicRecord, Script } from './script';

export interface ScriptResult {
  /** Each is a statement and what went wrong with it. */
  readonly failures: readonly string[];
  /** The time spent waiting for answers. */
  readonly seconds: number;
}

type Cell = Buffer | null;

export async function runScript(
  server: SqlServer,
  { records }: Script,
  port = server.sqlPort,
): Promise<ScriptResult> {
  await server.query('DROP DATABASE IF EXISTS logic');
  await server.query('CREATE DATABASE logic');
  const connection = await server.connect({ database: 'logic', port });
  await connection.query("SET sql_mode = 'STRICT_TRANS_TABLES'");
  const failures: string[] = [];
  let seconds = 0;
  for (const record of records) {
    const startedAt = performance.now();
    const answer = await ask(connection, record.sql);
    seconds += (performance.now() - startedAt) / 1000;
    const problem = judge(record, answer);
    if (problem !== undefined) failures.push(`${record.sql}\n  ${problem}`);
  }
  await connection.end();
  return { failures, seconds };
}

function ask(connection: Connection, sql: string): Promise<Cell[][] | Error> {
  return connection.query({ sql, rowsAsArray: true, typeCast: false }).then(
    ([rows]) => rows as Cell[][],
    (error: unknown) => error as Error,
  );
}

function judge(record: LogicRecord, answer: Cell[][] | Error): string | undefined {
  const shouldFail = record.kind === 'statement' && record.fails;
  if ('message' in answer) return shouldFail ? undefined : answer.message;
  if (record.kind === 'statement') return shouldFail ? 'it should have failed' : undefined;

  const rows = answer.map((row) => row.map((cell, position) => print(cell, record.types.charAt(position))));
  const ordered =
    record.sort === 'rowsort'
      ? rows
          .map((row) => row.join('\0'))
          .sort()
          .flatMap((row) => row.split('\0'))
      : rows.flat();
  const values = record.sort === 'valuesort' ? ordered.sort() : ordered;
  const expected = record.expected.join('\n');
  const digest = () =>
    createHash('md5')
      .update(values.map((value) => `${value}\n`).join(''))
      .digest('hex');
  const found = /^\d+ values hashing to/.test(expected)
    ? `${values.length} values hashing to ${digest()}`
    : values.join('\n');
  return found === expected
    ? undefined
    : `expected ${JSON.stringify(expected)}, found ${JSON.stringify(found)}`;
}

function print(cell: Cell, type: string): string {
  if (cell === null) return 'NULL';
  const text = cell.toString('latin1');
  if (type === 'I') return String(BigInt(/^-?\d+/.exec(text)?.[0] ?? 0));
  if (type === 'R') return (parseFloat(text) || 0).toFixed(3);
  return text === '' ? '(empty)' : text.replace(/[^ -~]/g, '@');
}
