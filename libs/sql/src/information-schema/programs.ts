/** Procedures, functions, their parameters, triggers and events. */
import type { ExecutionContext } from '../context/contexts';
import type { TableDefinition } from '../schema/definitions';
import { ALL, routineObjectOf } from '../schema/privileges';
import type {
  EventDefinition,
  RoutineDefinition,
  StoredProgram,
  TriggerDefinition,
} from '../schema/programs';
import { fromEpochMicroseconds, MICROSECONDS_PER_SECOND } from '../types/calendar';
import { decodeLeniently, requireCharset } from '../types/charset';
import { describeType } from '../types/display';
import { clockType, type SqlType } from '../types/sql-type';
import { findTimeZone, type TimeZone } from '../types/time-zone';
import { typeColumns } from './columns';
import {
  CATALOG,
  datetime,
  identifier,
  longText,
  sortedBy,
  systemTable,
  text,
  unsigned,
  yesOrNo,
  type Column,
  type Columns,
} from './system-table';

export function bodyOf({ body, clientCharset }: StoredProgram): string {
  return decodeLeniently(body, requireCharset(clientCharset));
}

function localTimeOf(seconds: number | undefined, zone: TimeZone | undefined): string | undefined {
  return seconds === undefined
    ? undefined
    : zone?.fromUtc(fromEpochMicroseconds(Math.floor(seconds) * MICROSECONDS_PER_SECOND));
}

function sessionTime<Item>(read: (item: Item) => number): Column<Item> {
  return datetime((item: Item, { settings }) =>
    localTimeOf(read(item) / MICROSECONDS_PER_SECOND, settings.timeZone),
  );
}

export const programColumns = {
  CREATED: sessionTime(({ createdAt }: StoredProgram) => createdAt),
  SQL_MODE: text(({ sqlMode }) => sqlMode),
  DEFINER: text(({ definer }) => `${definer.user}@${definer.host}`),
  CHARACTER_SET_CLIENT: identifier(({ clientCharset }) => clientCharset),
  COLLATION_CONNECTION: identifier(({ collation }) => collation),
  DATABASE_COLLATION: identifier(({ databaseCollation }) => databaseCollation),
} satisfies Columns<StoredProgram>;

const { CREATED, SQL_MODE, DEFINER, ...contextColumns } = programColumns;
const LAST_ALTERED = sessionTime(({ alteredAt }: { readonly alteredAt: number }) => alteredAt);

/** The columns about a type, for items that may have none. */
function columnsOfType<Item>(typeOf: (item: Item) => SqlType | undefined): Columns<Item> {
  const all: Columns<{ readonly type: SqlType }> = {
    ...typeColumns,
    DTD_IDENTIFIER: longText(({ type }) => describeType(type)),
  };
  const adapted = Object.entries(all).map(([heading, { type, read }]): [string, Column<Item>] => {
    const readItem = (item: Item, session: ExecutionContext) => {
      const own = typeOf(item);
      return own ? read({ type: own }, session) : heading === 'DATA_TYPE' ? '' : null;
    };
    return [heading, { type, read: readItem }];
  });
  return Object.fromEntries(adapted);
}

/** Its definer may, and whoever may read every table. */
export function mayReadBody(
  { identity, authority }: ExecutionContext,
  { definer }: RoutineDefinition,
): boolean {
  return (definer.user === identity.user && definer.host === identity.host) || authority.has('SELECT');
}

export function maySeeRoutine(session: ExecutionContext, routine: RoutineDefinition): boolean {
  const privileges = ['EXECUTE', 'ALTER ROUTINE', 'CREATE ROUTINE'] as const;
  return (
    mayReadBody(session, routine) ||
    privileges.some((each) => session.authority.has(each, routine.database, routineObjectOf(routine)))
  );
}

export function visibleRoutines(session: ExecutionContext): RoutineDefinition[] {
  const routines = session.tenant.catalog.all('routine').filter((routine) => maySeeRoutine(session, routine));
  return sortedBy(routines, ({ database, type, name }) => `${database}\0${type}\0${name}`.toLowerCase());
}

export const routineColumns = {
  SPECIFIC_NAME: identifier(({ name }) => name),
  ROUTINE_CATALOG: CATALOG,
  ROUTINE_SCHEMA: identifier(({ database }) => database),
  ROUTINE_NAME: identifier(({ name }) => name),
  ROUTINE_TYPE: identifier(({ type }) => type),
  ...columnsOfType(({ returns }: RoutineDefinition) => returns),
  ROUTINE_BODY: identifier('SQL'),
  ROUTINE_DEFINITION: longText((routine, session) =>
    mayReadBody(session, routine) ? bodyOf(routine) : null,
  ),
  EXTERNAL_NAME: identifier(),
  EXTERNAL_LANGUAGE: identifier('SQL'),
  PARAMETER_STYLE: identifier('SQL'),
  IS_DETERMINISTIC: identifier(({ isDeterministic }) => yesOrNo(isDeterministic)),
  SQL_DATA_ACCESS: identifier(({ dataAccess }) => dataAccess),
  SQL_PATH: identifier(),
  SECURITY_TYPE: identifier(({ security }) => security),
  CREATED,
  LAST_ALTERED,
  SQL_MODE,
  ROUTINE_COMMENT: longText(({ comment }) => comment),
  DEFINER,
  ...contextColumns,
} satisfies Columns<RoutineDefinition>;

interface ParameterItem {
  readonly routine: RoutineDefinition;
  /** A function's result is at 0. */
  readonly position: number;
  readonly type: SqlType;
  readonly name?: string;
  readonly mode?: string;
}

function parametersOf(routine: RoutineDefinition): ParameterItem[] {
  const parameters = routine.parameters.map((parameter, at) => ({ ...parameter, routine, position: at + 1 }));
  return routine.returns ? [{ routine, position: 0, type: routine.returns }, ...parameters] : parameters;
}

const PARAMETERS = systemTable<ParameterItem>(
  'PARAMETERS',
  (session) => visibleRoutines(session).flatMap(parametersOf),
  {
    SPECIFIC_CATALOG: CATALOG,
    SPECIFIC_SCHEMA: identifier(({ routine }) => routine.database),
    SPECIFIC_NAME: identifier(({ routine }) => routine.name),
    ORDINAL_POSITION: unsigned(({ position }) => position),
    PARAMETER_MODE: identifier(({ mode }) => mode),
    PARAMETER_NAME: identifier(({ name }) => name),
    ...columnsOfType(({ type }: ParameterItem) => type),
    ROUTINE_TYPE: identifier(({ routine }) => routine.type),
  },
);

export interface TriggerItem extends TriggerDefinition {
  readonly table: TableDefinition;
  /** Among those of its table, event and timing. */
  readonly order: number;
}

const EVENT_ORDER = ['INSERT', 'UPDATE', 'DELETE'];

/** By table, event, timing and the order of firing. A dump makes them again in this order. */
export function visibleTriggers({ tenant, authority }: ExecutionContext): TriggerItem[] {
  const tables = tenant.catalog
    .all('table')
    .filter(({ triggers, database, name }) => triggers && authority.has('TRIGGER', database, name));
  const rankOf = ({ event, timing }: TriggerDefinition) =>
    2 * EVENT_ORDER.indexOf(event) + Number(timing === 'AFTER');
  return sortedBy(tables, ({ database, name }) => `${database}\0${name}`).flatMap((table) =>
    (table.triggers ?? [])
      .toSorted((left, right) => rankOf(left) - rankOf(right))
      .map((trigger, at, all) => ({
        ...trigger,
        table,
        order: 1 + at - all.findIndex((each) => rankOf(each) === rankOf(trigger)),
      })),
  );
}

export const triggerColumns = {
  TRIGGER_CATALOG: CATALOG,
  TRIGGER_SCHEMA: identifier(({ table }) => table.database),
  TRIGGER_NAME: identifier(({ name }) => name),
  EVENT_MANIPULATION: identifier(({ event }) => event),
  EVENT_OBJECT_CATALOG: CATALOG,
  EVENT_OBJECT_SCHEMA: identifier(({ table }) => table.database),
  EVENT_OBJECT_TABLE: identifier(({ table }) => table.name),
  ACTION_ORDER: unsigned(({ order }) => order),
  ACTION_CONDITION: text(),
  ACTION_STATEMENT: longText(bodyOf),
  ACTION_ORIENTATION: identifier('ROW'),
  ACTION_TIMING: identifier(({ timing }) => timing),
  ACTION_REFERENCE_OLD_TABLE: identifier(),
  ACTION_REFERENCE_NEW_TABLE: identifier(),
  ACTION_REFERENCE_OLD_ROW: identifier('OLD'),
  ACTION_REFERENCE_NEW_ROW: identifier('NEW'),
  CREATED: {
    type: clockType('datetime', 2),
    read: ({ createdAt }, { settings }) =>
      settings.timeZone.fromUtc(fromEpochMicroseconds(createdAt - (createdAt % 10_000))),
  },
  SQL_MODE,
  DEFINER,
  ...contextColumns,
} satisfies Columns<TriggerItem>;

export function visibleEvents({ tenant, authority }: ExecutionContext): EventDefinition[] {
  const events = tenant.catalog.all('event').filter(({ database }) => authority.has('EVENT', database, ALL));
  return sortedBy(events, ({ database, name }) => `${database}\0${name}`.toLowerCase());
}

/** An event's times are shown in its own time zone. */
export function eventTimeOf({ timeZone }: EventDefinition, seconds: number | undefined): string | undefined {
  return localTimeOf(seconds, findTimeZone(timeZone));
}

export const eventColumns = {
  EVENT_CATALOG: CATALOG,
  EVENT_SCHEMA: identifier(({ database }) => database),
  EVENT_NAME: identifier(({ name }) => name),
  DEFINER,
  TIME_ZONE: identifier(({ timeZone }) => timeZone),
  EVENT_BODY: identifier('SQL'),
  EVENT_DEFINITION: longText(bodyOf),
  EVENT_TYPE: identifier(({ schedule }) => (schedule.every ? 'RECURRING' : 'ONE TIME')),
  EXECUTE_AT: datetime((event) =>
    event.schedule.every ? null : eventTimeOf(event, event.schedule.startsAt),
  ),
  INTERVAL_VALUE: text(({ schedule }) => schedule.every?.text),
  INTERVAL_FIELD: identifier(({ schedule }) => schedule.every?.unit),
  SQL_MODE,
  STARTS: datetime((event) => event.schedule.every && eventTimeOf(event, event.schedule.startsAt)),
  ENDS: datetime((event) => eventTimeOf(event, event.schedule.endsAt)),
  STATUS: identifier(({ status }) => status),
  ON_COMPLETION: identifier(({ isPreserved }) => (isPreserved ? 'PRESERVE' : 'NOT PRESERVE')),
  CREATED,
  LAST_ALTERED,
  LAST_EXECUTED: datetime((event, { tenant }) =>
    eventTimeOf(event, Number(tenant.shard.storage.counter(event.counter)) || undefined),
  ),
  EVENT_COMMENT: text(({ comment }) => comment),
  ORIGINATOR: unsigned(),
  ...contextColumns,
} satisfies Columns<EventDefinition>;

export const PROGRAM_TABLES = [
  systemTable('ROUTINES', visibleRoutines, routineColumns),
  PARAMETERS,
  systemTable('TRIGGERS', visibleTriggers, triggerColumns),
  systemTable('EVENTS', visibleEvents, eventColumns),
];
