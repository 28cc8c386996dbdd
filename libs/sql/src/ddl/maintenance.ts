/** ANALYZE, OPTIMIZE, CHECK and CHECKSUM TABLE. Each table's outcome is a row of the answer, an error included. */
import type { SearchIndex } from '../catalog/search-index';
import { forEachEntry } from '../dml/search-entries';
import { decodeRow } from '../encoding/row';
import { AFTER_ALL } from '../encoding/key';
import { AtollError, errors, messageOf } from '@atoll/contracts';
import { crc32 } from 'node:zlib';
import { bindQuery } from '../binder/bind-query';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { DuplicateCounter } from '../catalog/statistics';
import { RowCollector, Table, type Index } from '../catalog/table';
import type { Task } from '../common/task';
import { isSameValue } from '../dml/row-writer';
import type { Invocation } from '../executor/invocation';
import { LATEST } from '../host/shard';
import { everyRowOf, type TableName } from '../syntax/expression-nodes';
import type { MaintenanceNode } from '../syntax/schema-nodes';
import { displayOf } from '../types/display';
import { BIGINT, systemText, type SqlType, type Value } from '../types/sql-type';
import { alterTable } from './alter-table';
import { forEachRow } from './fill-index';
import { SchemaChange, type SchemaContext } from './schema-change';

type Message = readonly [type: string, text: string];

const OK: Message = ['status', 'OK'];
const GET_WORK = 5;
const COUNTED_KEYS = 1024;
const columnOf = (name: string, slot: number, type: SqlType = systemText(1024)) => ({
  name,
  slot,
  type,
  nullable: true,
  origin: undefined,
});
const COLUMNS = ['Table', 'Op', 'Msg_type', 'Msg_text'].map((name, slot) => columnOf(name, slot));
const CHECKSUM_COLUMNS = [columnOf('Table', 0), columnOf('Checksum', 1, BIGINT)];

export function* maintainTables(
  { session, client }: Invocation<SchemaContext>,
  { operation, tables }: MaintenanceNode,
): Task<void> {
  const rows: Value[][] = [];
  for (const name of tables) {
    const label = `${session.databaseOf(name)}.${name.name}`;
    if (operation === 'CHECKSUM')
      rows.push([label, (yield* SchemaChange.run(session, (change) => checksum(change, name))) ?? null]);
    else
      for (const message of yield* maintain(session, operation, name))
        rows.push([label, operation.toLowerCase(), ...message]);
  }
  client.beginRows(operation === 'CHECKSUM' ? CHECKSUM_COLUMNS : COLUMNS);
  for (const row of rows) {
    const drained = client.sendRow(row);
    if (drained !== undefined) yield drained;
  }
}

function* maintain(
  session: SchemaContext,
  operation: MaintenanceNode['operation'],
  name: TableName,
): Task<Message[]> {
  const find = () => {
    const table = new Binder(session).findTable(name, 'SELECT');
    if (!(table instanceof Table))
      throw errors.wrongObject(session.databaseOf(name), name.name, 'BASE TABLE');
    if (operation !== 'CHECK') new Binder(session).findTable(name, 'INSERT');
    return table;
  };
  try {
    if (operation === 'CHECK' && new Binder(session).findView(name) !== undefined)
      return checkView(session, name);
    find();
    if (operation === 'CHECK')
      return (yield* SchemaChange.run(session, (change) => check(change, name))) ?? [];
    if (operation === 'OPTIMIZE')
      yield* SchemaChange.run(session, (change) =>
        alterTable(change, { kind: 'alter-table', table: name, changes: [{ kind: 'rebuild' }] }),
      );
    yield* SchemaChange.run(session, (change) => analyze(change, find()));
    return operation === 'OPTIMIZE'
      ? [['note', 'Table does not support optimize, doing recreate + analyze instead'], OK]
      : [OK];
  } catch (error) {
    if (
      !(error instanceof AtollError) ||
      ![errors.noSuchTable.errno, errors.wrongObject.errno].includes(error.errno)
    )
      throw error;
    return [
      ['Error', error.message],
      ['status', 'Operation failed'],
    ];
  }
}

/** A view is sound if its query can still be bound. */
function checkView(session: SchemaContext, name: TableName): Message[] {
  try {
    bindQuery(rootScope(new Binder(session)), everyRowOf(name));
    return [OK];
  } catch (error) {
    if (!errors.invalidView.matches(error) && !errors.noSuchDefiner.matches(error)) throw error;
    return [
      ['Error', messageOf(error)],
      ['error', 'Corrupt'],
    ];
  }
}

function* countEntries(change: SchemaChange, table: Table, index: Index): Task<DuplicateCounter> {
  const counter = new DuplicateCounter(index);
  yield* forEachRow(
    change,
    table,
    (entry) => {
      counter.add(entry);
      return undefined;
    },
    index,
  );
  return counter;
}

/** It reads every index whole, and holds up nobody. */
function* analyze(change: SchemaChange, table: Table): Task<void> {
  const counters = new Map<Index, DuplicateCounter>();
  for (const index of table.indexes) counters.set(index, yield* countEntries(change, table, index));
  change.session.tenant.statistics.replace(table, counters);
}

/** Each row must have its entry in every index, and no index may have more. */
function* check(change: SchemaChange, name: TableName): Task<Message[]> {
  const table = yield* change.requireTable(name, 'SELECT');
  const problems: Message[] = [];
  for (const index of table.indexes) {
    const counts = { rows: 0, matched: 0 };
    yield* forEachRow(change, table, function* (row) {
      const collector = new RowCollector(table, index);
      change.transaction.get(index.keyOf(row), collector, LATEST);
      const [entry] = collector.rows;
      counts.rows++;
      if (entry && index.stored.every((column) => isSameValue(entry[column], row[column]))) counts.matched++;
      const turn = change.frame.takeTurn(GET_WORK);
      if (turn !== undefined) yield turn;
    });
    const { entries } = yield* countEntries(change, table, index);
    if (entries !== counts.rows || counts.matched !== counts.rows)
      problems.push([
        'Warning',
        `Index '${index.name}' has ${entries} entries, of which ${counts.matched} match the ${counts.rows} rows`,
      ]);
  }
  for (const index of table.searchIndexes)
    if (!(yield* isInStep(change, table, index)))
      problems.push(['Warning', `Index '${index.name}' does not match the rows`]);
  return problems.length === 0 ? [OK] : [...problems, ['error', 'Corrupt']];
}

function* isInStep(change: SchemaChange, table: Table, index: SearchIndex): Task<boolean> {
  const { frame, transaction } = change;
  const counts = { wanted: 0, matched: 0, stored: 0 };
  yield* forEachRow(change, table, function* (row) {
    yield* forEachEntry(frame, yield* frame.inTurns(index.entriesOf(row)), (key, values) => {
      const stored: Value[] = [];
      transaction.get(
        key,
        { visitRow: (bytes, offset) => decodeRow(bytes, offset, [...values.keys()], stored, 0) },
        LATEST,
      );
      counts.wanted++;
      if (values.every((value, at) => isSameValue(value, stored[at]))) counts.matched++;
      return undefined;
    });
  });
  for (let last: string | undefined = index.prefix; last !== undefined;) {
    const request = {
      start: `${last}\0`,
      end: index.prefix + AFTER_ALL,
      reverse: false,
      keysMax: COUNTED_KEYS,
    };
    last = transaction.scan(request, { visitRow: () => counts.stored++ }, LATEST);
    const turn = frame.takeTurn(COUNTED_KEYS);
    if (turn !== undefined) yield turn;
  }
  return counts.matched === counts.wanted && counts.stored === counts.wanted;
}

/** The sum of the rows' CRCs, so that neither their order nor how they are stored counts. Writers wait meanwhile. */
function* checksum(change: SchemaChange, name: TableName): Task<number | undefined> {
  const table = change.findTemporary(name) ?? (yield* change.lockTable(name, 'SELECT')).table;
  if (table === undefined) {
    change.session.diagnostics.add('Error', errors.noSuchTable(change.session.databaseOf(name), name.name));
    return undefined;
  }
  const displays = table.columns.filter(({ hidden }) => !hidden).map(({ type }) => displayOf(type));
  let sum = 0;
  yield* forEachRow(change, table, (row) => {
    const texts = displays.map((display, position) =>
      row[position] === null || row[position] === undefined ? null : display(row[position]),
    );
    sum = (sum + crc32(JSON.stringify(texts))) >>> 0;
    return undefined;
  });
  return sum;
}
