/** What SHOW lists about stored programs. */
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import {
  bodyOf,
  eventColumns,
  eventTimeOf,
  mayReadBody,
  maySeeRoutine,
  programColumns,
  routineColumns,
  triggerColumns,
  visibleEvents,
  visibleRoutines,
  visibleTriggers,
} from '../information-schema/programs';
import { identifier, longText } from '../information-schema/system-table';
import { sameName } from '../schema/definitions';
import { ALL } from '../schema/privileges';
import type { EventDefinition, RoutineDefinition, RoutineType, StoredProgram } from '../schema/programs';
import type { ShowNode } from '../syntax/statement-nodes';
import { displayDateTime } from '../types/calendar';
import { collations } from '../types/collation';
import { describeType, quoteName, quoteText } from '../types/display';
import type { SqlType } from '../types/sql-type';
import { listingOfItems, type ListedTable } from './listing';
import type { ShowContext } from './show-context';

type Listing = (session: ShowContext, node: ShowNode) => ListedTable;

const NAME = identifier(({ name }: StoredProgram) => name);
const CONTEXT = {
  character_set_client: programColumns.CHARACTER_SET_CLIENT,
  collation_connection: programColumns.COLLATION_CONNECTION,
  'Database Collation': programColumns.DATABASE_COLLATION,
};
const EVENT_STATUSES = { ENABLED: 'ENABLE', DISABLED: 'DISABLE', SLAVESIDE_DISABLED: 'DISABLE ON SLAVE' };

function openingOf(type: string, { definer, name }: StoredProgram): string {
  return `CREATE DEFINER=${quoteName(definer.user)}@${quoteName(definer.host)} ${type} ${quoteName(name)}`;
}

function describeResult(type: SqlType): string {
  if (type.kind !== 'string' || type.collation === 'binary') return describeType(type);
  const { charset } = collations[type.collation];
  return `${describeType(type)} CHARSET ${charset.name}${charset.defaultCollation === type.collation ? '' : ` COLLATE ${type.collation}`}`;
}

function describeRoutine(routine: RoutineDefinition): string {
  const { type, parametersSql, returns, dataAccess, isDeterministic, security, comment } = routine;
  const traits = [
    dataAccess !== 'CONTAINS SQL' && dataAccess,
    isDeterministic && 'DETERMINISTIC',
    security === 'INVOKER' && 'SQL SECURITY INVOKER',
    comment !== '' && `COMMENT ${quoteText(comment)}`,
  ];
  return [
    `${openingOf(type, routine)}(${parametersSql})${returns ? ` RETURNS ${describeResult(returns)}` : ''}`,
    ...traits.flatMap((trait) => (trait ? `    ${trait}` : [])),
    bodyOf(routine),
  ].join('\n');
}

function describeEvent(event: EventDefinition): string {
  const { startsAt, every, endsAt } = event.schedule;
  const timeOf = (seconds: number) => quoteText(displayDateTime(present(eventTimeOf(event, seconds)), 0));
  return [
    `${openingOf('EVENT', event)} ON SCHEDULE`,
    every ? `EVERY ${every.text} ${every.unit} STARTS ${timeOf(startsAt)}` : `AT ${timeOf(startsAt)}`,
    ...(endsAt === undefined ? [] : [`ENDS ${timeOf(endsAt)}`]),
    `ON COMPLETION ${event.isPreserved ? '' : 'NOT '}PRESERVE ${EVENT_STATUSES[event.status]}`,
    ...(event.comment === '' ? [] : [`COMMENT ${quoteText(event.comment)}`]),
    `DO ${bodyOf(event)}`,
  ].join(' ');
}

function listCreateRoutine(type: RoutineType, heading: string): Listing {
  return (session, node) => {
    const name = present(node.table);
    const routine = session.tenant.catalog.routine(type, session.databaseOf(name), name.name);
    if (routine === undefined || !maySeeRoutine(session, routine)) throw errors.doesNotExist(type, name.name);
    return listingOfItems([routine], {
      [heading]: NAME,
      sql_mode: programColumns.SQL_MODE,
      [`Create ${heading}`]: longText(mayReadBody(session, routine) ? describeRoutine(routine) : null),
      ...CONTEXT,
    });
  };
}

const listCreateTrigger: Listing = (session, node) => {
  const name = present(node.table);
  const table = session.tenant.catalog.tableWithTrigger(
    session.requireDatabase(session.databaseOf(name)),
    name.name,
  );
  if (table === undefined) throw errors.noSuchTrigger();
  const trigger = visibleTriggers(session).find(
    (each) => each.table === table.definition && sameName(each.name, name.name),
  );
  if (trigger === undefined) throw errors.privilegeNeeded('TRIGGER');
  const sql = `${openingOf('TRIGGER', trigger)} ${trigger.timing} ${trigger.event} ON ${quoteName(table.name)} FOR EACH ROW ${bodyOf(trigger)}`;
  return listingOfItems([trigger], {
    Trigger: NAME,
    sql_mode: programColumns.SQL_MODE,
    'SQL Original Statement': longText(sql),
    ...CONTEXT,
    Created: triggerColumns.CREATED,
  });
};

const listCreateEvent: Listing = (session, node) => {
  const name = present(node.table);
  const database = session.databaseOf(name);
  session.authority.require({ privilege: 'EVENT', database, table: ALL });
  const event = session.tenant.catalog.event(database, name.name);
  if (event === undefined) throw errors.noSuchEvent(name.name);
  return listingOfItems([event], {
    Event: NAME,
    sql_mode: programColumns.SQL_MODE,
    time_zone: eventColumns.TIME_ZONE,
    'Create Event': longText(describeEvent),
    ...CONTEXT,
  });
};

function listRoutines(type: RoutineType): Listing {
  return (session) => ({
    ...listingOfItems(
      visibleRoutines(session).filter((routine) => routine.type === type),
      {
        Db: routineColumns.ROUTINE_SCHEMA,
        Name: NAME,
        Type: routineColumns.ROUTINE_TYPE,
        Definer: programColumns.DEFINER,
        Modified: routineColumns.LAST_ALTERED,
        Created: programColumns.CREATED,
        Security_type: routineColumns.SECURITY_TYPE,
        Comment: routineColumns.ROUTINE_COMMENT,
        ...CONTEXT,
      },
    ),
    likeColumn: 'Name',
  });
}

const listTriggers: Listing = (session, node) => {
  const database = session.requireDatabase(session.databaseOf({ database: node.database }));
  const listed = listingOfItems(
    visibleTriggers(session).filter(({ table }) => table.database === database),
    {
      Trigger: NAME,
      Event: triggerColumns.EVENT_MANIPULATION,
      Table: triggerColumns.EVENT_OBJECT_TABLE,
      Statement: triggerColumns.ACTION_STATEMENT,
      Timing: triggerColumns.ACTION_TIMING,
      Created: triggerColumns.CREATED,
      sql_mode: programColumns.SQL_MODE,
      Definer: programColumns.DEFINER,
      ...CONTEXT,
    },
  );
  return { ...listed, likeColumn: 'Table' };
};

const listEvents: Listing = (session, node) => {
  const database = session.requireDatabase(session.databaseOf({ database: node.database }));
  const listed = listingOfItems(
    visibleEvents(session).filter((event) => event.database === database),
    {
      Db: eventColumns.EVENT_SCHEMA,
      Name: NAME,
      Definer: programColumns.DEFINER,
      'Time zone': eventColumns.TIME_ZONE,
      Type: eventColumns.EVENT_TYPE,
      'Execute at': eventColumns.EXECUTE_AT,
      'Interval value': eventColumns.INTERVAL_VALUE,
      'Interval field': eventColumns.INTERVAL_FIELD,
      Starts: eventColumns.STARTS,
      Ends: eventColumns.ENDS,
      Status: eventColumns.STATUS,
      Originator: eventColumns.ORIGINATOR,
      ...CONTEXT,
    },
  );
  return { ...listed, likeColumn: 'Name' };
};

export const PROGRAM_LISTINGS: Readonly<Record<string, Listing>> = {
  'CREATE EVENT': listCreateEvent,
  'CREATE FUNCTION': listCreateRoutine('FUNCTION', 'Function'),
  'CREATE PROCEDURE': listCreateRoutine('PROCEDURE', 'Procedure'),
  'CREATE TRIGGER': listCreateTrigger,
  EVENTS: listEvents,
  'FUNCTION STATUS': listRoutines('FUNCTION'),
  'PROCEDURE STATUS': listRoutines('PROCEDURE'),
  TRIGGERS: listTriggers,
};
