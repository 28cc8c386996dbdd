/** What a stored program needs of the session that runs it. */
import type { Task } from '../common/task';
import type { Client, Completion } from '../context/client';
import type { ExecutionContext, UserVariable } from '../context/contexts';
import type { Frame } from '../context/frame';
import type { Arguments, PlanRunner } from '../executor/invocation';
import type { VariableName, VariableValue } from '../state/variables';
import type { Embedded } from '../syntax/program-nodes';
import type { AccountName, ParsedStatement } from '../syntax/statement-nodes';

/** What a program has in place of the session's own. */
export interface ProgramEnvironment {
  readonly database: string;
  /** Undefined for SQL SECURITY INVOKER. */
  readonly definer: AccountName | undefined;
  readonly variables: ReadonlyMap<VariableName, VariableValue>;
}

export interface ProgramContext extends ExecutionContext {
  startedAt: number;
  rowCount: number;
  /** Its `frame` is that of the innermost statement that is running. */
  readonly runner: PlanRunner & { readonly frame: Frame | undefined };
  /** Each of these two returns what undoes it. */
  enterProgram(environment: ProgramEnvironment): () => void;
  hideSavepoints(): () => void;
  /** Runs a statement of a body, with an audit row and spans of its own. */
  runEmbedded(statement: Embedded<ParsedStatement>, given: Arguments, client: Client): Task<Completion>;
  /** Like `setUserVariable`, but it is undone if the statement around it runs again. */
  assignUserVariable(name: string, variable: UserVariable): void;
}
