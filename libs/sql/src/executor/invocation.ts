/** What the handler of a statement is given. */
import type { Task } from '../common/task';
import type { Client, Completion } from '../context/client';
import type { UserVariable } from '../context/contexts';
import type { SqlType, Value } from '../types/sql-type';
import type { Executable } from './executable';

/** The values of a statement's `?` marks. */
export interface Arguments {
  readonly types: readonly SqlType[];
  readonly values: readonly Value[];
  /** Set if the marks stand for variables. It gives what assigns one, or nothing if that may not be assigned. */
  readonly setterOf?: (mark: number) => ((value: UserVariable) => void) | undefined;
}

export interface PlanRunner {
  /** Runs a plan as one atomic statement. `compile` is called again if the plan goes out of date meanwhile. */
  run(compile: () => Executable, parameters: readonly Value[], client: Client): Task<Completion>;
}

/** For a statement that ends the session's transaction by itself. */
export interface ImplicitCommits {
  readonly isOpen: boolean;
  commit(): Task<void>;
  /** Throws first, unless the session may write. */
  commitForChange(): Task<void>;
}

export interface Invocation<Context> {
  readonly session: Context;
  readonly given: Arguments;
  readonly client: Client;
  readonly runner: PlanRunner;
  readonly transactions: ImplicitCommits;
}
