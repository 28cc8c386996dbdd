/** A stored program, read once for each definition and shared by a runtime's sessions. Its statements keep their plans. */
import { variableTypesOf } from '../binder/program-variables';
import type { Table } from '../catalog/table';
import { positionOfColumn } from '../schema/definitions';
import type {
  EventDefinition,
  RoutineDefinition,
  StoredProgram,
  TriggerDefinition,
} from '../schema/programs';
import type { VariableName, VariableValue } from '../state/variables';
import { parseProgramBody } from '../syntax/parse-program-body';
import type { ProgramBody } from '../syntax/program-nodes';
import type { ProgramHeading } from '../syntax/program-scope';
import { TokenStream } from '../syntax/token-stream';
import { requireCharset } from '../types/charset';
import { collations } from '../types/collation';
import { parseSqlMode } from '../types/sql-mode';
import { NULL_TYPE, type SqlType } from '../types/sql-type';
import type { ProgramEnvironment } from './program-context';

export interface CompiledProgram {
  readonly type: ProgramHeading['type'];
  readonly name: string;
  readonly body: ProgramBody;
  /** By variable. */
  readonly types: readonly SqlType[];
  readonly environment: ProgramEnvironment;
  /** The variables that stand for columns of a trigger's rows. */
  readonly columns: readonly {
    readonly variable: number;
    readonly position: number;
    readonly isNew: boolean;
  }[];
}

const programs = new WeakMap<StoredProgram, CompiledProgram>();
/** A trigger's definition outlasts changes to its table's columns. */
const triggers = new WeakMap<Table, Map<TriggerDefinition, CompiledProgram>>();

export function compiledOf(definition: RoutineDefinition | EventDefinition): CompiledProgram {
  let program = programs.get(definition);
  if (program === undefined)
    programs.set(
      definition,
      (program = definition.kind === 'event' ? compileEvent(definition) : compileRoutine(definition)),
    );
  return program;
}

export function compiledTriggerOf(table: Table, trigger: TriggerDefinition): CompiledProgram {
  let known = triggers.get(table);
  if (known === undefined) triggers.set(table, (known = new Map<TriggerDefinition, CompiledProgram>()));
  let program = known.get(trigger);
  if (program === undefined) known.set(trigger, (program = compileTrigger(table, trigger)));
  return program;
}

function compileRoutine(routine: RoutineDefinition): CompiledProgram {
  const { type, name, database, parameters, returns = NULL_TYPE } = routine;
  const body = parse(routine, routine);
  const types = variableTypesOf(body, routine.databaseCollation, [
    returns,
    ...parameters.map((each) => each.type),
  ]);
  const definer = routine.security === 'DEFINER' ? routine.definer : undefined;
  return {
    type,
    name,
    body,
    types,
    columns: [],
    environment: { database, definer, variables: variablesOf(routine) },
  };
}

function compileEvent(event: EventDefinition): CompiledProgram {
  const { name, database, definer } = event;
  const body = parse(event, { type: 'EVENT', parameters: [] });
  const types = variableTypesOf(body, event.databaseCollation, []);
  const variables = variablesOf(event).set('time_zone', event.timeZone);
  return { type: 'EVENT', name, body, types, columns: [], environment: { database, definer, variables } };
}

function compileTrigger(table: Table, trigger: TriggerDefinition): CompiledProgram {
  const { name, definer, timing, event } = trigger;
  const body = parse(trigger, { type: 'TRIGGER', timing, event });
  return {
    type: 'TRIGGER',
    name,
    body,
    types: variableTypesOf(body, trigger.databaseCollation, [], table.columns),
    columns: body.variables.flatMap(({ name: column, row }, variable) =>
      row === undefined
        ? []
        : { variable, position: positionOfColumn(table.columns, column), isNew: row === 'NEW' },
    ),
    environment: { database: table.database, definer, variables: variablesOf(trigger) },
  };
}

function parse({ name, body, clientCharset, sqlMode }: StoredProgram, heading: ProgramHeading): ProgramBody {
  const tokens = new TokenStream(body, {
    charset: requireCharset(clientCharset),
    mode: parseSqlMode(sqlMode),
  });
  return parseProgramBody(tokens, heading, name);
}

function variablesOf({ sqlMode, clientCharset, collation }: StoredProgram): Map<VariableName, VariableValue> {
  return new Map<VariableName, VariableValue>([
    ['sql_mode', sqlMode],
    ['character_set_client', clientCharset],
    ['character_set_connection', collations[collation].charset.name],
    ['collation_connection', collation],
    // As in MySQL, these two limit only what a client sends itself.
    ['sql_select_limit', Number.MAX_SAFE_INTEGER],
    ['max_execution_time', 0],
  ]);
}
