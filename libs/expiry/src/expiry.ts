/**
 * When a row has expired. The key-value API and the tasks both ask here.
 *
 * Units up to DAY are elapsed time, so neither a session's zone nor summer time moves an expiry. A DATETIME
 * names no instant, and is read in the tenant's global zone; where that is ambiguous, the row gets the benefit.
 */
import {
  addMonths,
  cellLayoutOf,
  fieldsOf,
  findTimeZone,
  formatDateTime,
  fromEpochMicroseconds,
  present,
  TimeZone,
  type ExecutionContext,
  type Integer,
  type Row,
  type Table,
  type TableDefinition,
  type TtlRule,
} from '@atoll/sql';

const SECONDS = { SECOND: 1, MINUTE: 60, HOUR: 3600, DAY: 86_400 };
const MONTHS = { MONTH: 1, YEAR: 12 };

export type ExpiryTest = (row: Row) => boolean;

export function hasExpiry({ ttl, hbase, isTtlPaused }: TableDefinition): boolean {
  return (ttl ?? hbase) !== undefined && !isTtlPaused;
}

export function globalZoneOf(session: ExecutionContext): string {
  return String(session.readVariable('time_zone', 'global'));
}

/** The test as of this moment. Surplus versions are not its concern. A task names the zone with which it began. */
export function expiryTestOf(table: Table, session: ExecutionContext, zoneName?: string): ExpiryTest {
  if (!hasExpiry(table.definition)) return () => false;
  const { ttl = [], hbase } = table.definition;
  const nowMs = session.tenant.host.clock.unixMs();
  if (hbase !== undefined) {
    const { time, ttl: own } = cellLayoutOf(table.definition);
    const least = (hbase.timeToLiveSeconds ?? Infinity) * 1000 - nowMs;
    if (!hbase.hasCellTtl || own === undefined) return (row) => (row[time] as Integer) >= least;
    // Whichever of the two runs out first.
    return (row) => (row[time] as Integer) >= Math.min(least, Number(row[own] ?? Infinity) - nowMs);
  }
  const tests = ttl.map((rule): ExpiryTest => {
    const column = table.findColumn(rule.column);
    const isInstant = present(table.columns[column]).type.kind === 'timestamp';
    const zone = isInstant ? TimeZone.UTC : findTimeZone(zoneName ?? globalZoneOf(session));
    const hasPassed = ruleTestOf(rule, present(zone), nowMs);
    return (row) => {
      const value = row[column];
      return typeof value === 'string' && hasPassed(value);
    };
  });
  return tests.length === 1 ? present(tests[0]) : (row) => tests.some((test) => test(row));
}

/** Takes canonical datetimes of `zone`. One with a zero month or day never passes. */
export function ruleTestOf(
  { amount, unit }: Omit<TtlRule, 'column'>,
  zone: TimeZone,
  nowMs: number,
): (value: string) => boolean {
  if (unit === 'MONTH' || unit === 'YEAR') {
    const now = fromEpochMicroseconds(nowMs * 1000);
    return (value) => {
      const end = addMonths(fieldsOf(value), amount * MONTHS[unit]);
      return end !== undefined && zone.toLatestUtc(formatDateTime(end)) <= now;
    };
  }
  const latest = fromEpochMicroseconds((nowMs - amount * SECONDS[unit] * 1000) * 1000);
  if (zone.fixedOffsetSeconds === undefined)
    return (value) => isDate(value) && zone.toLatestUtc(value) <= latest;
  const latestLocal = zone.fromUtc(latest);
  return (value) => value <= latestLocal && isDate(value);
}

function isDate(value: string): boolean {
  return !value.includes('-00');
}
