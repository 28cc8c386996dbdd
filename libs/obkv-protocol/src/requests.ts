/**
 * The requests of a client that has logged in. Names are strings of bytes.
 *
 * Table ids and tablet ids are passed over, as the server routes. So is a wish for a weak read, which the leader fulfils.
 */
import { errors, limits } from '@atoll/contracts';
import { PacketCode } from './frames';
import { readCompactQuery, readQuery, type Query } from './queries';
import { Reader, readString } from './reader';
import { readCompactValue, readValue, type WireValue } from './values';

/** By their numbers. */
export const OPERATION_TYPES = [
  'get',
  'insert',
  'delete',
  'update',
  'insert_or_update',
  'replace',
  'increment',
  'append',
  'scan',
  undefined,
  'check_and_upsert',
  'put',
] as const;
const STEPS = ['start', 'next', 'close', 'renew'] as const;
const HBASE_ENTITY = 2;
const TABLET_ID_BYTES = 8;
const RETURNS_KEY = 1;
const RETURNS_ONE = 4;
const OPERATIONS_MAX = limits.obkvListItems.most;

export type OperationType = NonNullable<(typeof OPERATION_TYPES)[number]>;

/** A write that depends on whether a row passes its query's filter. */
export interface Check {
  readonly mustMatch: boolean;
  /** Whether it is an error if the check fails. */
  readonly isRequired: boolean;
}

export interface Operation {
  readonly type: OperationType;
  readonly key: readonly WireValue[];
  /** Without them, the key is in the order of the primary key. */
  readonly keyNames?: readonly string[];
  readonly names: readonly string[];
  readonly values: readonly WireValue[];
  readonly query?: Query;
  readonly check?: Check;
}

export interface Target {
  readonly credential: string;
  readonly table: string;
  readonly isHbase: boolean;
}

/** Operations on single rows. An `execute` has one. */
export interface OperationsRequest {
  readonly kind: 'execute' | 'batch' | 'stream-batch';
  readonly target: Target;
  readonly operations: readonly Operation[];
  readonly isAtomic: boolean;
  readonly returnsKey: boolean;
  /** Whether an increment or an append returns its new values. */
  readonly returnsValues: boolean;
  /** Whether one result stands for all. */
  readonly returnsOne: boolean;
  /** Of a log stream's batch: how many of the operations each of its parts has. */
  readonly partSizes?: readonly number[];
}

export interface QueryRequest {
  readonly kind: 'query';
  readonly target: Target;
  readonly query: Query;
  /** Set if the rows come in pages. */
  readonly paging?: { readonly cursor: number; readonly step: (typeof STEPS)[number] };
}

export interface QueryAndMutateRequest {
  readonly kind: 'query-and-mutate';
  readonly target: Target;
  readonly query: Query;
  readonly operations: readonly Operation[];
  readonly returnsRows: boolean;
  readonly check: Check | undefined;
}

export type Request = OperationsRequest | QueryRequest | QueryAndMutateRequest;

const READERS = new Map<number, (reader: Reader) => Request>([
  [PacketCode.execute, readExecute],
  [PacketCode.batch, readBatch],
  [PacketCode.query, readQueryRequest],
  [PacketCode.queryAndMutate, readQueryAndMutate],
  [PacketCode.pagedQuery, readPagedQuery],
  [PacketCode.streamBatch, readStreamBatch],
]);

export function requireSupported(packetCode: number): (reader: Reader) => Request {
  const read = READERS.get(packetCode);
  if (read === undefined) throw errors.notSupported(`The OBKV packet 0x${packetCode.toString(16)}`);
  return read;
}

export function readRequest(packetCode: number, body: string): Request {
  return new Reader(body).structure(requireSupported(packetCode));
}

export const isRead = ({ type }: Operation) => type === 'get' || type === 'scan';

/** Whether running it twice does no harm. */
export function isReadOnly(request: Request): boolean {
  return (
    request.kind === 'query' || (request.kind !== 'query-and-mutate' && request.operations.every(isRead))
  );
}

function readTarget(reader: Reader, hasTablet = true): Target {
  const credential = reader.string();
  const table = reader.string();
  reader.int64();
  if (hasTablet) reader.skip(TABLET_ID_BYTES);
  return { credential, table, isHbase: reader.byte() === HBASE_ENTITY };
}

function readType(reader: Reader): OperationType {
  const code = reader.byte();
  const type = OPERATION_TYPES[code];
  if (type === undefined) throw errors.notSupported(`The OBKV operation ${code}`);
  return type;
}

function readOperation(reader: Reader): Operation {
  const operationEnd = reader.enter();
  const type = readType(reader);
  const entityEnd = reader.enter();
  const key = reader.list(readValue);
  const names: string[] = [];
  const values: WireValue[] = [];
  for (let left = reader.count(); left > 0; left--) {
    names.push(reader.string());
    values.push(readValue(reader));
  }
  reader.leave(entityEnd);
  reader.leave(operationEnd);
  return { type, key, names, values };
}

const readOperations = (reader: Reader) => reader.list(readOperation);

function readExecute(reader: Reader): OperationsRequest {
  const target = readTarget(reader);
  const operations = [readOperation(reader)];
  reader.skip(1);
  const returnsKey = (reader.byte() & RETURNS_KEY) !== 0;
  const returnsValues = reader.byte() !== 0;
  return {
    kind: 'execute',
    target,
    operations,
    isAtomic: true,
    returnsKey,
    returnsValues,
    returnsOne: false,
  };
}

function readBatch(reader: Reader): OperationsRequest {
  const target = readTarget(reader, false);
  const operations = reader.structure(readOperations);
  reader.skip(1);
  const options = reader.byte();
  const returnsValues = reader.byte() !== 0;
  reader.skip(1 + TABLET_ID_BYTES);
  return {
    kind: 'batch',
    target,
    operations,
    isAtomic: reader.hasMore && reader.byte() !== 0,
    returnsKey: (options & RETURNS_KEY) !== 0,
    returnsValues,
    returnsOne: (options & RETURNS_ONE) !== 0,
  };
}

function readQueryRequest(reader: Reader): QueryRequest {
  const target = readTarget(reader);
  reader.skip(1);
  return { kind: 'query', target, query: reader.structure(readQuery) };
}

function readPagedQuery(reader: Reader): QueryRequest {
  const { target, query } = reader.structure(readQueryRequest);
  const cursor = reader.number();
  const step = STEPS[reader.byte()];
  if (step === undefined) throw errors.notSupported('This step of a paged query');
  return { kind: 'query', target, query, paging: { cursor, step } };
}

/** The flags' lowest bit says that no row must match, and the next that a failure is an error. */
function checkOf(flags: number): Check {
  return { mustMatch: (flags & 1) === 0, isRequired: (flags & 2) !== 0 };
}

function readQueryAndMutate(reader: Reader): QueryAndMutateRequest {
  const target = readTarget(reader);
  reader.enter();
  const query = reader.structure(readQuery);
  const operations = reader.structure(readOperations);
  const returnsRows = reader.hasMore && reader.byte() !== 0;
  const flags = reader.hasMore ? reader.int32() : 0;
  const check = flags & 1 ? checkOf(flags >> 1) : undefined;
  return { kind: 'query-and-mutate', target, query, operations, returnsRows, check };
}

/** It names its columns once, and each operation has a bitmap over those names. */
function readStreamBatch(reader: Reader): OperationsRequest {
  const credential = reader.string();
  const isHbase = reader.byte() === HBASE_ENTITY;
  reader.skip(1);
  reader.enter();
  reader.skip(TABLET_ID_BYTES);
  const table = reader.string();
  reader.int64();
  const names = { key: reader.list(readString), values: reader.list(readString) };
  if (names.values.length > limits.columns.most)
    throw errors.overLimit("The number of a batch's columns", limits.columns.most);
  const returnsOne = (reader.int32() & RETURNS_ONE) !== 0;
  const readOne = () => readCompactOperation(reader, names, isHbase);
  const readPart = () => {
    reader.skip(TABLET_ID_BYTES);
    reader.int64();
    return reader.list(() => reader.structure(readOne));
  };
  const parts = reader.list(() => reader.structure(readPart));
  const operations = parts.flat();
  if (operations.length > OPERATIONS_MAX)
    throw errors.overLimit(`A batch of ${operations.length} operations`, OPERATIONS_MAX);
  return {
    kind: 'stream-batch',
    target: { credential, table, isHbase },
    operations,
    // It has no flag for that, and a caller may have asked for it.
    isAtomic: true,
    returnsKey: false,
    returnsValues: false,
    returnsOne,
    partSizes: parts.map((part) => part.length),
  };
}

function readCompactOperation(
  reader: Reader,
  all: Readonly<Record<'key' | 'values', readonly string[]>>,
  isHbase: boolean,
): Operation {
  const type = readType(reader);
  const flags = reader.int32();
  const isChecked = type === 'check_and_upsert';
  const query =
    isChecked || type === 'scan' ? reader.structure(() => readCompactQuery(reader, isHbase)) : undefined;
  if (reader.count() !== 1) throw errors.malformedRequest('an operation does not have one entity');
  return reader.structure(() => {
    const [keyNames, key] = readNamed(reader, all.key);
    const [names, values] = readNamed(reader, all.values);
    return { type, key, keyNames, names, values, query, check: isChecked ? checkOf(flags) : undefined };
  });
}

/** An empty bitmap stands for all names. */
function readNamed(reader: Reader, all: readonly string[]): [readonly string[], WireValue[]] {
  const bitmap = reader.take(Math.ceil(reader.number() / 8));
  const values = reader.list(readCompactValue);
  if (values.length === 0) return [[], values];
  const chosen: string[] = [];
  for (let at = 0; at < 8 * bitmap.length; at++) {
    const name = all[at];
    if (name === undefined) break;
    if (bitmap.charCodeAt(at >> 3) & (1 << (at & 7))) chosen.push(name);
  }
  const names = bitmap === '' ? all : chosen;
  if (names.length !== values.length)
    throw errors.invalidArgument(`an operation has ${values.length} values for ${names.length} columns`);
  return [names, values];
}
