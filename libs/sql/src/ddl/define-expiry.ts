/** The table options TTL, TTL_ENABLE and KV_ATTRIBUTES. */
import { AtollError, errors, messageOf, VERSION_0_2 } from '@atoll/contracts';
import { cellLayoutOf } from '../catalog/cell-layout';
import {
  positionOfColumn,
  sameName,
  type HbaseAttributes,
  type TableDefinition,
} from '../schema/definitions';
import type { TableChange, TableOptions } from '../syntax/schema-nodes';
import type { SchemaChange } from './schema-change';

const AMOUNT_MAX = 2 ** 31 - 1;
const RULES_MAX = 16;

/** Each option replaces all that it said before, and new rules end a pause. `checkExpiry` follows once the columns are known. */
export function withExpiry(table: TableDefinition, options: TableOptions): TableDefinition {
  const { ttl, kvAttributes, enablesTtl } = options;
  const keepsRules = ttl === undefined && kvAttributes === undefined;
  const isPaused = enablesTtl === undefined ? keepsRules && table.isTtlPaused === true : !enablesTtl;
  return {
    ...table,
    isTtlPaused: isPaused || undefined,
    ttl: ttl?.length === 0 ? undefined : (ttl ?? table.ttl),
    hbase: kvAttributes === undefined ? table.hbase : parseKvAttributes(kvAttributes),
  };
}

/**
 * An HBase table's column TTL counts from when a statement adds it, or sets KV_ATTRIBUTES. So a table of release 0.1.0.0
 * that happens to have one loses no rows. Call this once the columns are known.
 */
export function withCellTtl(
  change: SchemaChange,
  table: TableDefinition,
  old?: TableDefinition,
): TableDefinition {
  const { hasCellTtl: had, ...attributes } = table.hbase ?? {};
  const isFamily = table.hbase !== undefined || (table.name.includes('$') && !table.ttl && !table.temporary);
  const isNew = old === undefined || !hasTtlColumn(old) || old.hbase !== table.hbase;
  if (isFamily && (had ?? isNew) && change.isUpgradedTo(VERSION_0_2) && hasTtlColumn(table))
    return { ...table, hbase: { ...attributes, hasCellTtl: true } };
  if (!had) return table;
  const isBare = (attributes.timeToLiveSeconds ?? attributes.versionsMax) === undefined;
  return isBare ? { ...table, hbase: undefined, isTtlPaused: undefined } : { ...table, hbase: attributes };
}

function hasTtlColumn(table: TableDefinition): boolean {
  try {
    return positionOfColumn(table.columns, 'TTL') >= 0 && cellLayoutOf(table).ttl !== undefined;
  } catch (error) {
    if (error instanceof AtollError) return false;
    throw error;
  }
}

/** An observer of 0.1.0.0 knows no pause, and would delete the rows. */
export function mayPauseTtl(change: SchemaChange): boolean {
  return change.isUpgradedTo(VERSION_0_2);
}

export function checkExpiry(table: TableDefinition): void {
  const { ttl = [], hbase, columns, temporary, isTtlPaused } = table;
  if (isTtlPaused && ttl.length === 0 && !hbase)
    throw errors.invalidArgument("TTL_ENABLE = 'OFF' needs a TTL or KV_ATTRIBUTES");
  if (temporary && (ttl.length > 0 || hbase))
    throw errors.notSupported('A temporary table whose rows expire');
  if (ttl.length > 0 && hbase) throw errors.notSupported('A table with both TTL and KV_ATTRIBUTES');
  if (ttl.length > RULES_MAX) throw errors.notSupported(`A TTL of over ${RULES_MAX} rules`);
  if (hbase) cellLayoutOf(table);
  for (const { column: name, amount } of ttl) {
    const kind = columns[positionOfColumn(columns, name)]?.type.kind;
    if (kind === undefined) throw errors.ttlColumnMissing(name, 'the TTL');
    if (kind !== 'timestamp' && kind !== 'datetime')
      throw errors.ttlColumnType(name, 'a TTL', 'TIMESTAMP or DATETIME');
    if (amount < 0 || amount > AMOUNT_MAX) throw errors.badTimeToLive("A TTL's interval", 0, AMOUNT_MAX);
  }
}

/** A column that a TTL reads stays as it is, unless the same statement sets the TTL anew. */
export function keepTtlColumns(
  old: TableDefinition,
  table: TableDefinition,
  changes: readonly TableChange[],
): void {
  if (old.ttl !== table.ttl) return;
  for (const change of changes) {
    const isOfName = change.kind === 'drop-column' || change.kind === 'rename-column';
    const name = isOfName ? change.name : change.kind === 'column' ? change.replaces : undefined;
    if (name !== undefined && table.ttl?.some(({ column }) => sameName(column, name)))
      throw errors.notSupported(`Changing or dropping the column '${name}' while the TTL reads it`);
  }
}

/** Undefined if the document sets nothing. */
function parseKvAttributes(text: string): HbaseAttributes | undefined {
  let document: unknown;
  try {
    document = text === '' ? {} : JSON.parse(text);
  } catch (error) {
    throw errors.badKvAttributes(messageOf(error));
  }
  const [hbase = {}] = membersOf(document, 'the document', ['Hbase']);
  const [seconds, versions] = membersOf(hbase, 'Hbase', ['TimeToLive', 'MaxVersions']);
  if (!isCountOrAbsent(seconds)) throw errors.badTimeToLive('TimeToLive', 1, AMOUNT_MAX);
  if (!isCountOrAbsent(versions)) throw errors.badMaxVersions(AMOUNT_MAX);
  return (seconds ?? versions) === undefined
    ? undefined
    : { timeToLiveSeconds: seconds, versionsMax: versions };
}

/** The values of `keys`, which match in any case, in an object that has no others. */
function membersOf(value: unknown, what: string, keys: readonly string[]): unknown[] {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw errors.badKvAttributes(`${what} must be an object`);
  const members = Object.entries(value as Record<string, unknown>);
  const [unknownKey] = members.find(([name]) => !keys.some((key) => sameName(key, name))) ?? [];
  if (unknownKey !== undefined) throw errors.notSupported(`The key '${unknownKey}' in KV_ATTRIBUTES`);
  return keys.map((key) => members.findLast(([name]) => sameName(key, name))?.[1]);
}

function isCountOrAbsent(value: unknown): value is number | undefined {
  return (
    value === undefined || (Number.isInteger(value) && Number(value) >= 1 && Number(value) <= AMOUNT_MAX)
  );
}
