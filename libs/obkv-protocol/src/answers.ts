/** The bodies of answers, as strings of bytes. Each starts with a code, and only a success has more. */
import { toAtollError } from '@atoll/contracts';
import { obkvCodeOf } from './error-codes';
import { Reader } from './reader';
import { OPERATION_TYPES, type OperationsRequest, type OperationType } from './requests';
import { byte, counted, list, structure, terminated, varint, varint32 } from './serialization';

const MESSAGE_LENGTH_MAX = 500;

export const OK = structure('\0\0\0');

/** What one operation came to. Values are serialized already, and names are strings of bytes. */
export interface OperationResult {
  readonly type: OperationType;
  readonly affectedRows: number;
  readonly key?: readonly string[];
  /** HBase's cells have none, and are four values each. */
  readonly names?: readonly string[];
  readonly values?: readonly string[];
  readonly error?: unknown;
}

/** `values` has those of all rows, serialized. */
export interface Rows {
  readonly names: readonly string[];
  readonly count: number;
  readonly values: string;
}

export const NO_ROWS: Rows = { names: [], count: 0, values: '' };

/** Java drops a message's last byte. */
function messageOf({ message }: Error): string {
  return counted(`${Buffer.from(message.slice(0, MESSAGE_LENGTH_MAX)).toString('latin1')}\0`);
}

export function failureOf(failure: unknown, code?: number): string {
  const error = toAtollError(failure);
  return structure(`${varint32(code ?? obkvCodeOf(error))}${messageOf(error)}\0`);
}

/** 0 for a success. */
export function codeOfAnswer(body: string): number {
  return new Reader(body).structure((reader) => reader.int32());
}

function outcomeOf({ type, error: failure }: OperationResult): string {
  const code = byte(OPERATION_TYPES.indexOf(type));
  if (failure === undefined) return OK + code;
  const error = toAtollError(failure);
  return structure(varint32(obkvCodeOf(error)) + counted(error.sqlState) + messageOf(error)) + code;
}

function resultOf(result: OperationResult): string {
  const { key = [], names = [], values = [] } = result;
  let entity = list(key) + varint(names.length);
  for (let at = 0; at < names.length; at++) entity += terminated(names[at] ?? '') + (values[at] ?? '');
  return structure(outcomeOf(result) + structure(entity) + varint(result.affectedRows));
}

/** Its values are in the order of the answer's names, `positions`, with a bitmap over those. */
function compactResultOf(result: OperationResult, positions: ReadonlyMap<string, number>): string {
  const { names = [], values = [] } = result;
  let entity = `\0${list(values)}`;
  if (names.length > 0) {
    const byPosition = new Map(names.map((name, at) => [positions.get(name) ?? 0, values[at] ?? '']));
    const sorted = [...byPosition].sort(([one], [other]) => one - other);
    const bitmap = Buffer.alloc(Math.ceil(positions.size / 8));
    for (const [at] of sorted) bitmap[at >> 3] = bitmap.readUInt8(at >> 3) | (1 << (at & 7));
    entity = varint(positions.size) + bitmap.toString('latin1') + list(sorted.map(([, value]) => value));
  }
  return structure(outcomeOf(result) + structure(`\0\0${entity}`) + varint(result.affectedRows));
}

export function operationsAnswerOf(request: OperationsRequest, all: readonly OperationResult[]): string {
  const [first] = all;
  if (request.kind === 'execute' && first !== undefined) return OK + resultOf(first);
  const isSummed = request.returnsOne && first !== undefined;
  const results = isSummed
    ? [{ type: first.type, affectedRows: all.reduce((sum, { affectedRows }) => sum + affectedRows, 0) }]
    : all;
  if (request.partSizes === undefined) return OK + structure(list(results.map(resultOf)));

  const positions = new Map<string, number>();
  for (const { names = [] } of isSummed ? [] : all)
    for (const name of names) if (!positions.has(name)) positions.set(name, positions.size);
  let taken = 0;
  const parts = (isSummed ? [1] : request.partSizes).map((size) =>
    structure(list(results.slice(taken, (taken += size)).map((each) => compactResultOf(each, positions)))),
  );
  return OK + structure(list([...positions.keys()].map(terminated)) + list(parts));
}

function rowsOf({ names, count, values }: Rows): string {
  return structure(list(names.map(terminated)) + varint(count) + counted(values));
}

export function queryAnswerOf(rows: Rows): string {
  return OK + rowsOf(rows);
}

/** Without a cursor, the query has ended. Java starts over after an empty page, so only the last may be empty. */
export function pageAnswerOf(rows: Rows, cursor: number | undefined): string {
  return OK + structure(rowsOf(rows) + byte(Number(cursor === undefined)) + varint(cursor ?? 0));
}

export function mutationAnswerOf(affectedRows: number, rows: Rows): string {
  return OK + structure(varint(affectedRows) + rowsOf(rows));
}
