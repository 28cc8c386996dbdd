/** Runs OBKV's requests, and gives the bodies of their answers. */
import { errors } from '@atoll/contracts';
import {
  isReadOnly,
  NO_ROWS,
  pageAnswerOf,
  queryAnswerOf,
  type Query,
  type QueryRequest,
  type Request,
} from '@atoll/obkv-protocol';
import { encodeUtf8, present, type Frame, type Table, type Task } from '@atoll/sql';
import type { KeyValueSession, Work } from '../session/key-value-session';
import { NEEDS, SELECT } from '../session/privileges';
import { textOf } from './column-codec';
import type { Cursors } from './cursors';
import { HbaseBatch, HbaseRowMutation } from './hbase-mutations';
import { CellReader } from './hbase-queries';
import { HbaseTable } from './hbase-table';
import type { Page, PageRequest } from './pages';
import { runTableOperations } from './table-operations';
import { readTablePage, runTableMutation } from './table-queries';
import { WireTable } from './wire-table';

type Steps<Result> = Pick<Work<Result>, 'findTables' | 'run'>;

export interface Labels {
  readonly model: 'tables' | 'hbase';
  /** One of a few, so it can label a metric. */
  readonly operation: string;
}

export function labelsOf(request: Request): Labels {
  const { isHbase } = request.target;
  return { model: isHbase ? 'hbase' : 'tables', operation: operationOf(request, isHbase) };
}

function operationOf(request: Request, isHbase: boolean): string {
  if (request.kind === 'query') return !isHbase ? 'query' : request.paging ? 'scan' : 'get';
  const { kind, operations } = request;
  const type = operations[0]?.type ?? 'get';
  if (!isHbase) return kind === 'execute' ? type : kind === 'query-and-mutate' ? 'query_and_mutate' : 'batch';
  if (kind === 'query-and-mutate') return type === 'increment' || type === 'append' ? type : 'checkAndMutate';
  if (operations.some((each) => each.type !== type)) return 'batch';
  return type === 'scan' ? 'get' : type === 'insert_or_update' ? 'put' : type;
}

export function performObkv(
  session: KeyValueSession,
  cursors: Cursors,
  request: Request,
  timeoutMs: number,
): Task<string> {
  if (request.kind === 'query') return performQuery(session, cursors, request, timeoutMs);
  const writes = !isReadOnly(request);
  const steps = request.target.isHbase ? hbaseStepsOf(request) : tableStepsOf(request, writes);
  return session.perform(workOf(session, request, writes, timeoutMs, steps));
}

function workOf<Result>(
  { directory }: KeyValueSession,
  request: Request,
  writes: boolean,
  timeoutMs: number,
  { findTables, run }: Steps<Result>,
): Work<Result> {
  const { table, isHbase } = request.target;
  const text = `/* obkv */ ${operationOf(request, isHbase)} ${encodeUtf8(directory.database)}.${table}`;
  return { text, writes, timeoutMs, findTables, run };
}

function tableStepsOf(request: Exclude<Request, QueryRequest>, writes: boolean): Steps<string> {
  const name = textOf(request.target.table);
  const isMutation = request.kind === 'query-and-mutate';
  // Even an empty batch must not tell of a table that is not the user's.
  let needs = isMutation || !writes || request.returnsValues || request.returnsKey ? SELECT : 0;
  for (const { type } of request.operations) needs |= NEEDS[type];
  return {
    findTables: (directory) => [directory.requireKeyed(name, needs)],
    run(frame, [table], tally) {
      const wire = WireTable.of(present(table));
      return isMutation
        ? runTableMutation(frame, wire, request, tally)
        : runTableOperations(frame, wire, request, writes, tally);
    },
  };
}

function hbaseStepsOf(request: Exclude<Request, QueryRequest>): Steps<string> {
  if (request.operations.length === 0) throw errors.invalidArgument('an HBase request has no operation');
  const table = new HbaseTable(request.target.table);
  const steps =
    request.kind === 'query-and-mutate'
      ? new HbaseRowMutation(table, request)
      : new HbaseBatch(table, request);
  return {
    findTables: (directory) => table.findTables(directory),
    run: (frame, tables, tally) => steps.run(frame, tables, tally),
  };
}

function* performQuery(
  session: KeyValueSession,
  cursors: Cursors,
  request: QueryRequest,
  timeoutMs: number,
): Task<string> {
  const { query, paging } = request;
  const id = paging === undefined || paging.step === 'start' ? undefined : paging.cursor;
  if (id !== undefined && paging?.step === 'close') {
    cursors.close(id);
    return pageAnswerOf(NO_ROWS, undefined);
  }
  const cursor = id === undefined ? undefined : cursors.find(id);
  if (id !== undefined && cursor === undefined) throw closedCursorOf(request);
  if (paging?.step === 'renew') return pageAnswerOf(NO_ROWS, id);

  let snapshot = 0n;
  const pageRequestOf = (frame: Frame, tables: readonly Table[]): PageRequest => {
    snapshot = cursor?.snapshot ?? present(frame.transaction.snapshot);
    if (tables.some(({ builtAt }) => builtAt > snapshot)) throw errors.definitionChanged();
    return { query, isPaged: paging !== undefined, from: cursor?.position, snapshot };
  };
  const steps = queryStepsOf(request, pageRequestOf);
  const { rows, next } = yield* session.perform(workOf(session, request, false, timeoutMs, steps));
  if (paging === undefined) return queryAnswerOf(rows);
  if (next === undefined && id !== undefined) cursors.close(id);
  return pageAnswerOf(rows, next && cursors.save(id, next, snapshot, query.scanner.idleTimeoutMs));
}

function queryStepsOf(
  { target, query }: QueryRequest,
  pageRequestOf: (frame: Frame, tables: readonly Table[]) => PageRequest,
): Steps<Page> {
  if (!target.isHbase) {
    if (query.cells !== undefined) throw errors.notSupported("A table query with an HBase query's options");
    return {
      findTables: (directory) => [directory.requireKeyed(textOf(target.table), SELECT)],
      run: (frame, tables, tally) =>
        readTablePage(frame, WireTable.of(present(tables[0])), pageRequestOf(frame, tables), tally),
    };
  }
  const table = new HbaseTable(target.table);
  const reader = new CellReader(table, query, false);
  return {
    findTables: (directory) => table.findTables(directory),
    run(frame, tables, tally) {
      const pageRequest = pageRequestOf(frame, tables);
      table.open(frame, tables, pageRequest.snapshot);
      return reader.readPage(frame, pageRequest, tally);
    },
  };
}

/** On a closed scanner, Java scans on from behind its last row. That is right only for whole HBase rows, in ascending order. */
function closedCursorOf({ target, query }: QueryRequest): Error {
  const reason = 'it was left alone for too long, or its connection was lost';
  return target.isHbase && mayRestart(query) ? errors.scannerClosed(reason) : errors.cursorClosed(reason);
}

function mayRestart({ isReversed, batchSize }: Query): boolean {
  return !isReversed && batchSize === Infinity;
}
