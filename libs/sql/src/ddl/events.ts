/** CREATE, ALTER and DROP EVENT. */
import { errors } from '@atoll/contracts';
import { variableTypesOf } from '../binder/program-variables';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { fieldsOfUnit, MICROSECONDS_PER_UNIT, MONTHS_PER_UNIT } from '../functions/date-arithmetic';
import { catalogKeys, keyOfDefinition, type DatabaseDefinition } from '../schema/definitions';
import { ALL } from '../schema/privileges';
import type { EventDefinition, EventSchedule } from '../schema/programs';
import type { ExpressionNode, TableName } from '../syntax/expression-nodes';
import type { DefineEventNode, ScheduleNode } from '../syntax/program-nodes';
import {
  epochSecondsOf,
  fieldsOf,
  formatDateTime,
  hasZeroPart,
  MICROSECONDS_PER_SECOND,
} from '../types/calendar';
import { parseDateTime } from '../types/temporal-text';
import { checkDefiner, checkProgramName, lockDatabase, programOf } from './programs';
import type { SchemaChange } from './schema-change';

const INTERVAL_MAX = 1_000_000_000;

/** The text of each expression of the schedule, or undefined for NULL. */
export type ScheduleTexts = ReadonlyMap<ExpressionNode, string | undefined>;

export function expressionsOfSchedule({ startsAt, every, endsAt }: ScheduleNode): ExpressionNode[] {
  return [startsAt, every?.amount, endsAt].filter((each) => each !== undefined);
}

export function* defineEvent(change: SchemaChange, node: DefineEventNode, texts: ScheduleTexts): Task<void> {
  const { session, catalog, frame } = change;
  const isNew = node.kind === 'create-event';
  // The time that its expressions have seen as NOW().
  const now = Math.floor(epochSecondsOf(fieldsOf(frame.now)));
  const schedule = node.schedule && scheduleOf(change, node.schedule, texts, now);
  const old = catalog.event((yield* lockEvent(change, node.name)).name, node.name.name);
  if (isNew && old !== undefined)
    return change.failUnless(node.ifNotExists, errors.eventExists(node.name.name));
  if (!isNew && old === undefined) throw errors.noSuchEvent(node.name.name);
  const { name } = node.newName ?? old ?? node.name;
  const database = yield* lockEvent(change, node.newName ?? node.name);
  if (node.newName !== undefined) {
    const existing = catalog.event(database.name, name);
    if (existing !== undefined) throw existing === old ? errors.eventSameName() : errors.eventExists(name);
    change.remove(keyOfDefinition(present(old)));
  }
  if (node.body !== undefined) variableTypesOf(node.body, database.collation, []);
  const program = node.body
    ? programOf(change, database, { name, definer: node.definer, body: node.body })
    : { ...present(old), name, definer: checkDefiner(change, node.definer) };
  const alteredAt = frame.clock.unixMicroseconds();
  const isResumed = schedule !== undefined || (node.status === 'ENABLED' && old?.status !== 'ENABLED');
  const event: EventDefinition = {
    ...program,
    kind: 'event',
    database: database.name,
    counter: old?.counter ?? change.newId(),
    schedule: schedule ?? present(old).schedule,
    timeZone: schedule ? String(session.readVariable('time_zone', 'session')) : present(old).timeZone,
    status: node.status ?? old?.status ?? 'ENABLED',
    isPreserved: node.isPreserved ?? old?.isPreserved ?? false,
    comment: node.comment ?? old?.comment ?? '',
    activeFrom: isResumed ? now : present(old).activeFrom,
    createdAt: old?.createdAt ?? alteredAt,
    alteredAt,
  };
  const isPast =
    schedule !== undefined && (schedule.every ? (schedule.endsAt ?? Infinity) : schedule.startsAt) < now;
  if (!isPast) return change.put(event);
  if (!event.isPreserved)
    return change.failUnless(isNew, isNew ? errors.eventNotCreated() : errors.eventNotAltered());
  if (event.status === 'ENABLED') frame.note(errors.eventDisabled());
  change.put({ ...event, status: event.status === 'ENABLED' ? 'DISABLED' : event.status });
}

export function* dropEvent(change: SchemaChange, name: TableName, ifExists: boolean): Task<void> {
  const isGone = ifExists && change.catalog.database(change.session.databaseOf(name)) === undefined;
  const event = isGone ? undefined : change.catalog.event((yield* lockEvent(change, name)).name, name.name);
  if (event !== undefined) change.remove(keyOfDefinition(event));
  else
    change.failUnless(
      ifExists,
      ifExists ? errors.doesNotExist('Event', name.name) : errors.noSuchEvent(name.name),
    );
}

function* lockEvent(change: SchemaChange, name: TableName): Task<DatabaseDefinition> {
  const database = change.session.databaseOf(name);
  checkProgramName(name.name);
  change.session.authority.require({ privilege: 'EVENT', database, table: ALL });
  const locked = yield* lockDatabase(change, database);
  yield* change.lockName(catalogKeys.event(database, name.name));
  return locked;
}

function scheduleOf(
  { frame }: SchemaChange,
  node: ScheduleNode,
  texts: ScheduleTexts,
  now: number,
): EventSchedule {
  const timeOf = (clause: string, expression: ExpressionNode) => {
    const text = texts.get(expression) ?? 'NULL';
    const local = parseDateTime(text)?.fields;
    if (local === undefined || hasZeroPart(local)) throw errors.badClauseValue(clause, text);
    return Math.floor(epochSecondsOf(fieldsOf(frame.timeZone.toUtc(formatDateTime(local)))));
  };
  const startsAt = node.startsAt ? timeOf(node.every ? 'STARTS' : 'AT', node.startsAt) : now;
  const endsAt = node.endsAt && timeOf('ENDS', node.endsAt);
  const every = node.every && intervalOf(texts.get(node.every.amount) ?? 'NULL', node.every.unit);
  if (endsAt !== undefined && endsAt <= startsAt) throw errors.eventEndsEarly();
  return { startsAt, every, endsAt };
}

function intervalOf(written: string, unit: string): EventSchedule['every'] {
  if (unit.endsWith('MICROSECOND')) throw errors.notSupported('MICROSECOND in the schedule of an event');
  const fields = unit.includes('_') ? fieldsOfUnit(unit) : [unit];
  const numbers = fields.length > 1 ? written.match(/\d+/g)?.map(Number) : [Math.round(Number(written))];
  if (!numbers?.every(Number.isFinite) || numbers.length > fields.length)
    throw errors.badClauseValue('INTERVAL', written);
  // Too few numbers fill the fields from the right.
  const sum = (sizes: Readonly<Record<string, number>>) =>
    fields
      .slice(-numbers.length)
      .reduce((total, field, at) => total + present(numbers[at]) * (sizes[field] ?? 0), 0);
  const months = sum(MONTHS_PER_UNIT);
  const seconds = sum(MICROSECONDS_PER_UNIT) / MICROSECONDS_PER_SECOND;
  if (
    months + seconds <= 0 ||
    written.trimStart().startsWith('-') ||
    numbers.some((each) => each > INTERVAL_MAX)
  )
    throw errors.badEventInterval();
  const text =
    fields.length > 1
      ? `'${numbers.join(':').replace(':', unit.startsWith('DAY') ? ' ' : months > 0 ? '-' : ':')}'`
      : String(numbers[0]);
  return { text, unit, months, seconds };
}
