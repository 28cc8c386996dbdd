/** Definitions as SQL, in the form that MySQL's SHOW CREATE TABLE has. */
import { geometryOf } from '../types/sql-type';
import { present } from '../common/invariant';
import type { Counters } from '../host/sequencer';
import type {
  ColumnDefinition,
  ForeignKeyDefinition,
  IndexDefinition,
  TableDefinition,
} from '../schema/definitions';
import { readStored } from '../syntax/stored-sql';
import { toHex } from '../types/bytes';
import { collations, type CollationName } from '../types/collation';
import { describeType, displayOf, quoteName, quoteText } from '../types/display';
import { addIntegers } from '../types/integer';
import { isBinary, scaleOf, type Integer } from '../types/sql-type';
import { parseStoredValue } from '../types/stored-value';
import type { TimeZone } from '../types/time-zone';
import { describePartitioning } from './describe-partitioning';

export function currentTimestampOf({ type }: ColumnDefinition): string {
  return scaleOf(type) === 0 ? 'CURRENT_TIMESTAMP' : `CURRENT_TIMESTAMP(${scaleOf(type)})`;
}

/** As SHOW COLUMNS has it. */
export function listDefault(column: ColumnDefinition, timeZone: TimeZone): string | null {
  const { type, default: given } = column;
  if (given?.kind !== 'literal' || !isBinary(type) || given.text === '')
    return displayDefault(column, timeZone);
  return `0x${toHex(given.text.replace(/(?<=.)\0+$/s, type.kind === 'string' && type.form === 'fixed' ? '' : '$&')).toUpperCase()}`;
}

/** Unquoted. */
function displayDefault(column: ColumnDefinition, timeZone: TimeZone): string | null {
  const { type, default: given } = column;
  if (given?.kind !== 'literal')
    return given === undefined ? (column.defaultSql ?? null) : currentTimestampOf(column);
  const value =
    type.kind === 'timestamp'
      ? timeZone.fromUtc(given.text)
      : present(parseStoredValue(given.text, type) ?? undefined);
  if (type.kind === 'integer' && type.flavor === 'bit') return `b'${(value as Integer).toString(2)}'`;
  const isRaw = type.kind === 'string' && type.collation === 'binary' && /[^ -~]/.test(given.text);
  return isRaw ? `0x${toHex(given.text).toUpperCase()}` : displayOf(type)(value);
}

function describeColumn(column: ColumnDefinition, tableCollation: CollationName, timeZone: TimeZone): string {
  const { name, type, nullable, comment } = column;
  const words = [quoteName(name), describeType(type)];
  if (type.kind === 'string' && type.collation !== tableCollation && type.collation !== 'binary') {
    words.push(`CHARACTER SET ${collations[type.collation].charset.name} COLLATE ${type.collation}`);
  }
  const { generated, defaultSql } = column;
  if (generated)
    words.push(`GENERATED ALWAYS AS (${generated.sql}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`);
  if (!nullable || type.kind === 'timestamp') words.push(nullable ? 'NULL' : 'NOT NULL');
  const geometry = geometryOf(type);
  if (geometry?.srid !== undefined) words.push(`/*!80003 SRID ${geometry.srid} */`);
  const shown = displayDefault(column, timeZone);
  const isText =
    column.default?.kind === 'literal' && (shown === column.default.text || !/^(b'|0x)/.test(shown ?? ''));
  if (defaultSql !== undefined) words.push(`DEFAULT (${defaultSql})`);
  else if (shown !== null) words.push(`DEFAULT ${isText ? quoteText(shown) : shown}`);
  else if (
    nullable &&
    !generated &&
    (geometry !== undefined || !(type.kind === 'string' && type.form === 'large'))
  )
    words.push('DEFAULT NULL');
  if (column.onUpdateNow) words.push(`ON UPDATE ${currentTimestampOf(column)}`);
  if (column.autoIncrement) words.push('AUTO_INCREMENT');
  if (column.invisible) words.push('/*!80023 INVISIBLE */');
  if (comment) words.push(`COMMENT ${quoteText(comment)}`);
  return words.join(' ');
}

/** The key of a table without a primary key is not the user's, and is not shown. */
export function visibleIndexesOf({ indexes, columns }: TableDefinition): IndexDefinition[] {
  const visible = indexes.filter(({ parts }) => !parts.some(({ column }) => columns[column]?.hidden));
  const rankOf = ({ unique, kind }: IndexDefinition) => (unique ? 0 : kind === 'fulltext' ? 2 : 1);
  return visible.sort((left, right) => rankOf(left) - rankOf(right));
}

function describeIndex(table: TableDefinition, index: IndexDefinition): string {
  const parts = index.parts.map(
    ({ column, prefixLength, descending }) =>
      quoteName(present(table.columns[column]).name) +
      (prefixLength ? `(${prefixLength})` : '') +
      (descending ? ' DESC' : ''),
  );
  const head =
    index === table.indexes[0]
      ? 'PRIMARY KEY'
      : `${index.kind ? `${index.kind.toUpperCase()} ` : index.unique ? 'UNIQUE ' : ''}KEY ${quoteName(index.name)}`;
  const comment = index.comment ? ` COMMENT ${quoteText(index.comment)}` : '';
  const parser = index.parser ? ` /*!50100 WITH PARSER ${quoteName(index.parser)} */ ` : '';
  return `${head} (${parts.join(',')})${comment}${index.invisible ? ' /*!80000 INVISIBLE */' : ''}${parser}`;
}

export function describeForeignKey(table: TableDefinition, foreignKey: ForeignKeyDefinition): string {
  const { name, columns, parentDatabase, parentTable, parentColumns, onDelete, onUpdate } = foreignKey;
  const own = columns.map((column) => quoteName(present(table.columns[column]).name));
  const parent =
    (parentDatabase === table.database ? '' : `${quoteName(parentDatabase)}.`) + quoteName(parentTable);
  const actions = Object.entries({ DELETE: onDelete, UPDATE: onUpdate }).map(([event, action]) =>
    action === 'NO ACTION' ? '' : ` ON ${event} ${action}`,
  );
  return `CONSTRAINT ${quoteName(name)} FOREIGN KEY (${own.join(', ')}) REFERENCES ${parent} (${parentColumns.map(quoteName).join(', ')})${actions.join('')}`;
}

function byName<Named extends { readonly name: string }>(constraints: readonly Named[]): Named[] {
  return constraints.toSorted((left, right) => (left.name.toLowerCase() < right.name.toLowerCase() ? -1 : 1));
}

/** MySQL puts an operator's expression in parentheses, and a function's call in none. Tools count on that. */
export function describeCondition(sql: string): string {
  const tokens = readStored(sql);
  if (tokens.peek().kind === 'word' && tokens.peek().key !== 'NOT' && tokens.peek(1).key === '(')
    tokens.take();
  let depth = 0;
  do {
    const { key, kind } = tokens.take();
    if (kind === 'end') break;
    depth += Number(key === '(') - Number(key === ')');
  } while (depth > 0);
  return tokens.peek().kind === 'end' ? sql : `(${sql})`;
}

export function describeExpiry({ ttl, hbase, isTtlPaused }: TableDefinition): string[] {
  const rules = ttl?.map(({ column, amount, unit }) => `${quoteName(column)} + INTERVAL ${amount} ${unit}`);
  const attributes = { Hbase: { TimeToLive: hbase?.timeToLiveSeconds, MaxVersions: hbase?.versionsMax } };
  return [
    ...(rules ? [`TTL=(${rules.join(', ')})`] : []),
    ...(hbase ? [`KV_ATTRIBUTES=${quoteText(JSON.stringify(attributes))}`] : []),
    ...(isTtlPaused ? ["TTL_ENABLE='OFF'"] : []),
  ];
}

/** `timeZone` is the one in which TIMESTAMP defaults are written. */
export function describeTable(table: TableDefinition, counters: Counters, timeZone: TimeZone): string {
  const lines = [
    ...table.columns
      .filter(({ hidden }) => !hidden)
      .map((column) => describeColumn(column, table.collation, timeZone)),
    ...visibleIndexesOf(table).map((index) => describeIndex(table, index)),
    ...byName(table.foreignKeys).map((foreignKey) => describeForeignKey(table, foreignKey)),
    ...byName(table.checks ?? []).map(
      ({ name, sql, enforced }) =>
        `CONSTRAINT ${quoteName(name)} CHECK (${describeCondition(sql)})${enforced ? '' : ' /*!80016 NOT ENFORCED */'}`,
    ),
  ];
  const last = table.columns.some((column) => column.autoIncrement)
    ? counters.last(table.autoIncrementCounter)
    : 0;
  const options = [
    'ENGINE=InnoDB',
    ...(last > 0 ? [`AUTO_INCREMENT=${addIntegers(last, 1)}`] : []),
    `DEFAULT CHARSET=${collations[table.collation].charset.name} COLLATE=${table.collation}`,
    ...Object.entries(table.storageOptions ?? {}).map(([name, value]) => `${name}=${value}`),
    ...(table.tableGroup ? [`TABLEGROUP=${quoteText(table.tableGroup)}`] : []),
    ...describeExpiry(table),
    ...(table.comment ? [`COMMENT=${quoteText(table.comment)}`] : []),
  ];
  return `CREATE ${table.temporary ? 'TEMPORARY ' : ''}TABLE ${quoteName(table.name)} (\n  ${lines.join(',\n  ')}\n) ${options.join(' ')}${table.partitioning ? `\n${describePartitioning(table.partitioning)}` : ''}`;
}
