/** Writes OBKV's requests as its Java clients do, and reads their answers. Strings are of bytes. */
import {
  byte,
  list,
  MAX,
  MIN,
  nullOf,
  OPERATION_TYPES,
  PacketCode,
  Reader,
  readValue,
  structure,
  terminated,
  valueWriterOf,
  varint,
  varint32,
  type OperationType,
  type WireValue,
} from '@atoll/obkv-protocol';
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

type Given = string | number | bigint | null | typeof MIN | typeof MAX;
export type Named = Record<string, WireValue>;

export interface Call<Answer> {
  readonly code: number;
  body(credential: string): string;
  /** From behind the answer's code. */
  read(reader: Reader): Answer;
}

export interface GivenOperation {
  readonly type: OperationType;
  readonly key: readonly Given[];
  readonly values?: Readonly<Record<string, Given>>;
}

export interface GivenQuery {
  readonly range?: readonly [readonly Given[], readonly Given[]];
  readonly filter?: string;
  readonly isReversed?: boolean;
  readonly batchSize?: number;
  readonly limit?: number;
  /** Set for an HBase query. */
  readonly cells?: {
    readonly qualifiers?: readonly string[];
    readonly times?: readonly [number, number];
    readonly versions?: number;
    readonly filter?: string;
    readonly caching?: number;
    readonly idleMs?: number;
  };
}

export interface Page {
  readonly rows: WireValue[][];
  /** Undefined at the end. */
  readonly cursor: number | undefined;
}

const TABLET = '\0'.repeat(8);
const [writeText, writeInteger] = [valueWriterOf('text', false), valueWriterOf('bigint', false)];

function valueOf(value: Given): string {
  if (value === null) return nullOf(false);
  if (typeof value === 'object') return `\x19\0\0\0${varint(value === MIN ? -3 : -2)}`;
  return typeof value === 'string' ? writeText(value) : writeInteger(value);
}

const nameOf = (credential: string, table: string) => terminated(credential) + terminated(table) + varint(-1);

function operationOf({ type, key, values = {} }: GivenOperation): string {
  const named = Object.entries(values).map(([name, value]) => terminated(name) + valueOf(value));
  return structure(byte(OPERATION_TYPES.indexOf(type)) + structure(list(key.map(valueOf)) + list(named)));
}

function readResult(reader: Reader): { affectedRows: number; row: Named } {
  return reader.structure(() => {
    reader.structure(() => reader.int32());
    reader.byte();
    const row = reader.structure(() => {
      reader.list(readValue);
      return Object.fromEntries(reader.list(() => [reader.string(), readValue(reader)] as const));
    });
    return { affectedRows: reader.number(), row };
  });
}

export function loginCall(
  name: string,
  password = '',
  database = 'test',
): Call<{ version: string; credential: string }> {
  const sha1 = (...parts: Buffer[]) => createHash('sha1').update(Buffer.concat(parts)).digest();
  const [scramble, hash] = [randomBytes(20), sha1(Buffer.from(password))];
  const proof = sha1(scramble, sha1(hash)).map((each, at) => each ^ hash.readUInt8(at));
  const secrets = [password === '' ? [] : proof, scramble].map((bytes) =>
    Buffer.from(bytes).toString('latin1'),
  );
  return {
    code: PacketCode.login,
    body: () =>
      structure(
        `\x01\x02\x01${'\0'.repeat(5)}${['', name, ...secrets, database].map(terminated).join('')}\0`,
      ),
    read(reader) {
      reader.enter();
      reader.skip(3);
      return { version: reader.string(), credential: reader.string() };
    },
  };
}

export function executeCall(table: string, operation: GivenOperation): Call<ReturnType<typeof readResult>> {
  return {
    code: PacketCode.execute,
    body: (credential) =>
      structure(`${nameOf(credential, table)}${TABLET}\x01${operationOf(operation)}\0\0\0\x01`),
    read: readResult,
  };
}

export function batchCall(
  table: string,
  operations: readonly GivenOperation[],
  isHbase = false,
): Call<number[]> {
  const batch = structure(`${list(operations.map(operationOf))}\0\0\0`);
  return {
    code: PacketCode.batch,
    body: (credential) =>
      structure(`${nameOf(credential, table)}${byte(isHbase ? 2 : 1)}${batch}\0\0\0\x01${TABLET}\x01`),
    read: (reader) => reader.structure(() => reader.list(readResult).map(({ affectedRows }) => affectedRows)),
  };
}

/** Without a cursor it is the first step, and with one the next. */
export function pageCall(table: string, query: GivenQuery, cursor?: number): Call<Page> {
  const {
    range = [
      [MIN, MIN],
      [MAX, MAX],
    ],
    filter = '',
    isReversed,
    batchSize = -1,
    limit = -1,
    cells,
  } = query;
  const {
    qualifiers = [],
    times = [0, 2n ** 63n - 1n],
    versions = 1,
    caching = -1,
    idleMs = -1,
  } = cells ?? {};
  const selection = `\x01${list(qualifiers.map(terminated))}${times.map(varint).join('')}${varint32(versions)}\0\0`;
  const fields = [
    list([`${varint(-1)}\x03${range.map((bound) => list(bound.map(valueOf))).join('')}\0`]),
    `\0${terminated(filter)}${varint32(limit)}\0${byte(isReversed ? 2 : 1)}`,
    terminated('') + varint32(batchSize) + varint(-1),
    structure(cells ? selection + terminated(cells.filter ?? '') : ''),
    `\0\0${structure(cells ? `\0${varint32(caching)}${varint32(idleMs)}\0` : '')}`,
  ];
  const rest = `${TABLET}${byte(cells ? 2 : 1)}\0${structure(fields.join(''))}`;
  return {
    code: PacketCode.pagedQuery,
    body: (credential) =>
      structure(
        structure(nameOf(credential, table) + rest) +
          varint(cursor ?? -1) +
          byte(Number(cursor !== undefined)),
      ),
    read(reader) {
      reader.enter();
      const rows = reader.structure(() => {
        const [names, count] = [reader.list(() => reader.string()), reader.number(), reader.number()];
        return Array.from({ length: count }, () => names.map(() => readValue(reader)));
      });
      return { rows, cursor: reader.byte() === 0 ? reader.number() : undefined };
    },
  };
}

/** A failure has the answer's code as its `errno`. */
export function readAnswer<Answer>(call: Call<Answer>, body: string): Answer {
  const reader = new Reader(body);
  const [errno, message] = reader.structure(() => [reader.int32(), reader.counted()] as const);
  if (errno !== 0) throw Object.assign(new Error(message), { errno });
  return call.read(reader);
}

/** Frames that the Java clients have sent, by name. */
export function recordedRequests(): Map<string, Buffer> {
  const lines = readFileSync(join(process.cwd(), 'test/obkv/recorded-requests.txt'), 'utf8')
    .trim()
    .split('\n');
  const pairs = lines.slice(1).map((line) => line.split('\t') as [string, string]);
  return new Map(pairs.map(([name, frame]) => [name, Buffer.from(frame, 'base64')]));
}
