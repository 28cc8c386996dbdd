/** Starts a session's stored programs, each with its own database, settings and definer, and bounds their nesting. */
import { errors, limits } from '@atoll/contracts';
import type { Row, Table } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { NestedPrograms, UserVariable } from '../context/contexts';
import { Frame } from '../context/frame';
import { ALL, routineObjectOf } from '../schema/privileges';
import type { EventDefinition, RoutineDefinition, TriggerDefinition } from '../schema/programs';
import { RESULT_VARIABLE } from '../syntax/program-nodes';
import { Transaction } from '../transaction/transaction';
import type { Value } from '../types/sql-type';
import { compiledOf, compiledTriggerOf, type CompiledProgram } from './compiled-program';
import { Interpreter } from './interpreter';
import type { ProgramContext } from './program-context';
import { ResultSets } from './result-sets';

const FIRST_PARAMETER = RESULT_VARIABLE + 1;

const NO_RESULTS = {
  FUNCTION: new ResultSets(undefined, () => errors.resultInFunction('function')),
  TRIGGER: new ResultSets(undefined, () => errors.resultInFunction('trigger')),
};

export interface ProcedureOutcome {
  /** Of all its parameters, as it has left them. */
  readonly values: readonly Value[];
  readonly affectedRows: number;
}

export class ProgramCalls implements NestedPrograms {
  /** The outermost first. */
  private readonly running: Interpreter[] = [];

  constructor(private readonly session: ProgramContext) {}

  /** An OUT parameter gets no value. */
  callProcedure(
    routine: RoutineDefinition,
    given: readonly (UserVariable | undefined)[],
    results: ResultSets,
  ): Task<ProcedureOutcome> {
    const program = compiledOf(routine);
    const depth = this.countRuns(program);
    const depthMax = depth === 0 ? 0 : Number(this.session.readVariable('max_sp_recursion_depth', 'session'));
    if (depth > depthMax) throw errors.recursionLimit(depthMax, routine.name);
    return this.within(program, results, (run) => this.runProcedure(run, routine, given));
  }

  callFunction(routine: RoutineDefinition, values: readonly Value[]): Task<Value> {
    const program = compiledOf(routine);
    if (this.countRuns(program) > 0) throw errors.functionRecursion();
    return this.insideStatement(
      program,
      this.within(program, NO_RESULTS.FUNCTION, (run) => this.runFunction(run, routine, values)),
    );
  }

  fire(
    frame: Frame,
    table: Table,
    trigger: TriggerDefinition,
    before: Row | undefined,
    after: Row | undefined,
  ): Task<void> {
    const program = compiledTriggerOf(table, trigger);
    const body = (run: Interpreter) => {
      run.frame.rowNumber = frame.rowNumber;
      return this.runTrigger(run, table, before, after);
    };
    return this.insideStatement(program, this.within(program, NO_RESULTS.TRIGGER, body));
  }

  /** The rows of its queries are dropped. */
  runEvent(event: EventDefinition): Task<unknown> {
    return this.within(compiledOf(event), new ResultSets(), (run) => {
      this.session.authority.require({ privilege: 'EVENT', database: event.database, table: ALL });
      return run.run();
    });
  }

  private *runProcedure(
    run: Interpreter,
    routine: RoutineDefinition,
    given: readonly (UserVariable | undefined)[],
  ): Task<ProcedureOutcome> {
    const { variables } = run.actions;
    this.requireExecute(routine);
    for (const [position, value] of given.entries())
      if (value !== undefined) variables.assign(FIRST_PARAMETER + position, value);
    // What the CALL itself has warned of stays, with the conditions of the last step.
    const restoreConditions = this.session.diagnostics.setAside();
    try {
      yield* run.run();
    } finally {
      restoreConditions(true);
    }
    return { values: variables.values.slice(FIRST_PARAMETER), affectedRows: run.actions.affectedRows };
  }

  private *runFunction(run: Interpreter, routine: RoutineDefinition, values: readonly Value[]): Task<Value> {
    const { variables } = run.actions;
    this.requireExecute(routine);
    for (const [position, value] of values.entries()) variables.store(FIRST_PARAMETER + position, value);
    if (!(yield* run.run())) throw errors.returnNotReached(routine.name);
    return variables.values[RESULT_VARIABLE] ?? null;
  }

  private *runTrigger(
    run: Interpreter,
    { database, name }: Table,
    before: Row | undefined,
    after: Row | undefined,
  ): Task<void> {
    const { variables } = run.actions;
    const { columns } = run.program;
    const { authority } = this.session;
    authority.require({ privilege: 'TRIGGER', database, table: name });
    if (columns.length > 0) authority.require({ privilege: 'SELECT', database, table: name });
    for (const { variable, position, isNew } of columns)
      variables.store(variable, (isNew ? after : before)?.[position] ?? null);
    yield* run.run();
    for (const { variable, position, isNew } of columns) {
      const value = variables.values[variable] ?? null;
      if (!isNew || after === undefined || after[position] === value) continue;
      authority.require({ privilege: 'UPDATE', database, table: name });
      after[position] = value;
    }
  }

  /** A definer needs the privilege too. */
  private requireExecute(routine: RoutineDefinition): void {
    if (routine.security === 'DEFINER')
      this.session.authority.require({
        privilege: 'EXECUTE',
        database: routine.database,
        table: routineObjectOf(routine),
      });
  }

  private countRuns(program: CompiledProgram): number {
    return this.running.reduce((count, run) => count + Number(run.program === program), 0);
  }

  private *within<T>(
    program: CompiledProgram,
    results: ResultSets,
    work: (run: Interpreter) => Task<T>,
  ): Task<T> {
    const { session, running } = this;
    const { length: depth } = running;
    if (depth >= limits.programDepth.most) throw errors.programsTooDeep(limits.programDepth.most);
    const { diagnostics } = session;
    const { handling } = diagnostics;
    const { frame: enclosing } = session.runner;
    const leave = session.enterProgram(program.environment);
    // No step reads or writes through this frame, so outside a statement its transaction is a stand-in.
    const transaction =
      (enclosing ?? running[0]?.frame)?.transaction ??
      new Transaction(session.tenant, session.settings.characteristics);
    const frame = new Frame(session, transaction, []);
    try {
      const pacer = running[0]?.pacer ?? enclosing ?? frame;
      frame.enclosing = enclosing;
      frame.deadline = (enclosing ?? pacer).deadline;
      diagnostics.handling = undefined;
      running.push(new Interpreter(session, program, frame, pacer, results));
      return yield* work(present(running[depth]));
    } finally {
      running.length = depth;
      diagnostics.handling = handling;
      leave();
      frame.close();
    }
  }

  /** The statement keeps what it has to report. Of a trigger that succeeds, not even the warnings show. */
  private *insideStatement<T>({ type }: CompiledProgram, run: Task<T>): Task<T> {
    const { session } = this;
    const { lastInsertId, assignedInsertId, foundRows, rowCount } = session;
    const restoreConditions = session.diagnostics.setAside();
    const restoreSavepoints = session.hideSavepoints();
    let keepsConditions = true;
    try {
      const result = yield* run;
      keepsConditions = type === 'FUNCTION';
      return result;
    } finally {
      restoreSavepoints();
      restoreConditions(keepsConditions);
      session.lastInsertId = lastInsertId;
      session.assignedInsertId = assignedInsertId;
      session.foundRows = foundRows;
      session.rowCount = rowCount;
    }
  }
}
