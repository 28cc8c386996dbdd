/**
 * SQL transcripts. A line that starts with `> ` is a statement, and `. ` continues it. What follows
 * is its answer: a header and rows, `ok`, or an error. Lines that start with `#` are comments.
 */
import type { FieldPacket, ResultSetHeader } from 'mysql2/promise';

type Field = Pick<FieldPacket, 'name' | 'characterSet'>;

/** Rows of bytes with their fields, or a completion without any. */
export type Result = [result: unknown, fields: Field[] | undefined];
/** CALL may give several results. Each of the two parts is then a list. */
export type Answer = Result | [results: unknown[], fields: Result[1][]];

export interface TranscriptConnection {
  query(options: { sql: string; rowsAsArray: true; typeCast: false }): Promise<Answer>;
}

interface Failure {
  readonly errno: number;
  readonly sqlState: string;
  readonly message: string;
}

export const BINARY_COLLATION = 63;

/** The transcript as this connection answers it. With `detail` false, only what MySQL's relatives should agree on. */
export async function replayTranscript(
  connection: TranscriptConnection,
  transcript: string,
  detail = true,
): Promise<string> {
  const output: string[] = [];
  for (const [block, statement] of transcript.matchAll(/^#.*$|^> (.*(?:\n\. .*)*)/gm)) {
    if (statement === undefined)
      output.push(...(output.at(-1)?.startsWith('#') === false ? [''] : []), block);
    else output.push(block, ...(await answer(connection, statement.replaceAll('\n. ', '\n'), detail)));
  }
  return `${output.join('\n')}\n`;
}

async function answer(connection: TranscriptConnection, sql: string, detail: boolean): Promise<string[]> {
  try {
    const [result, fields] = await connection.query({ sql, rowsAsArray: true, typeCast: false });
    if (!Array.isArray(fields?.[0])) return describe([result, fields as Field[] | undefined]);
    return (result as unknown[]).flatMap((each, at) => describe([each, fields[at] as Field[] | undefined]));
  } catch (error) {
    const { errno, sqlState, message } = error as Failure;
    return [detail ? `  ERROR ${errno} (${sqlState}): ${showText(message)}` : `  ERROR ${errno}`];
  }
}

function describe([result, fields]: Result): string[] {
  if (fields === undefined) return [describeCompletion(result as ResultSetHeader)];
  const rows = (result as (Buffer | null)[][]).map((row) =>
    row.map((cell, position) => showCell(cell, fields[position])),
  );
  return [fields.map(({ name }) => name), ...rows].map((cells) => `  ${cells.join(' | ')}`.trimEnd());
}

function describeCompletion({ affectedRows, insertId, warningStatus }: ResultSetHeader): string {
  const counts = Object.entries({ rows: affectedRows, id: insertId, warnings: warningStatus }).filter(
    ([, count]) => count !== 0,
  );
  return ['  ok', ...counts.map(([name, count]) => `${name}=${count}`)].join(' ');
}

function showCell(cell: Buffer | null, field: Field | undefined): string {
  if (cell === null) return 'NULL';
  const isBytes = field?.characterSet === BINARY_COLLATION && /[^ -~]/.test(cell.toString('latin1'));
  return isBytes ? `0x${cell.toString('hex')}` : showText(cell.toString().replace(/\n$/, ''));
}

/** Quoted where spaces or control characters would otherwise not show. */
function showText(text: string): string {
  return text === '' || text !== text.trim() || /[^ -\uffff]/.test(text.replaceAll('\n', ''))
    ? JSON.stringify(text)
    : text.replaceAll('\n', '\n  ');
}
