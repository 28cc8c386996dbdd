/** Runs a statement about a stored program. */
import type { Task } from '../common/task';
import type { ProgramStatement } from '../syntax/program-nodes';
import { defineEvent, dropEvent, type ScheduleTexts } from './events';
import { alterRoutine, createRoutine, dropRoutine } from './routines';
import type { SchemaChange } from './schema-change';
import { createTrigger, dropTrigger } from './triggers';

export function changeProgram(
  change: SchemaChange,
  statement: ProgramStatement,
  texts: ScheduleTexts,
): Task<void> {
  switch (statement.kind) {
    case 'create-routine':
      return createRoutine(change, statement);
    case 'alter-routine':
      return alterRoutine(change, statement.type, statement.name, statement.traits);
    case 'create-trigger':
      return createTrigger(change, statement);
    case 'create-event':
    case 'alter-event':
      return defineEvent(change, statement, texts);
    case 'drop-program': {
      const { type, name, ifExists } = statement;
      if (type === 'TRIGGER') return dropTrigger(change, name, ifExists);
      return type === 'EVENT' ? dropEvent(change, name, ifExists) : dropRoutine(change, type, name, ifExists);
    }
  }
}
