/**
 * One run of a stored program's body: its control flow and its handlers.
 *
 * It is a task, and waits by yielding. So a handler sees errors alone, and never a suspension.
 */
import { errors } from '@atoll/contracts';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import { conditionOf } from '../state/diagnostics';
import type { ExpressionNode } from '../syntax/expression-nodes';
import type {
  ActionNode,
  BlockNode,
  ChoiceNode,
  Embedded,
  JumpNode,
  LoopNode,
  ProgramNode,
} from '../syntax/program-nodes';
import { readsDiagnostics } from '../syntax/statement-nodes';
import { Actions } from './actions';
import type { CompiledProgram } from './compiled-program';
import {
  findHandler,
  findWarningHandler,
  isCatchable,
  type FoundHandler,
  type HandlerScope,
} from './handlers';
import type { ProgramContext } from './program-context';
import type { ResultSets } from './result-sets';

/** The work of a step, in rows read. */
const STATEMENT_WORK = 50;
const EXPRESSION_WORK = 5;

/** No block has this label, so it leaves them all. */
const RETURN: JumpNode = { kind: 'leave', label: 0 };
/** A step has failed, and a CONTINUE handler has taken that. */
const FAILED = { kind: 'failed' } as const;

type Scope = HandlerScope | undefined;
type Ending = JumpNode | undefined;

export class Interpreter {
  readonly actions: Actions;
  /** Whether it runs inside a statement, whose time and snapshot it then shares. */
  private readonly isNested: boolean;
  /** What the last condition came to. */
  private isTrue = false;

  /** `pacer` is the frame of the outermost statement or program, which counts the work of all inside it. */
  constructor(
    private readonly session: ProgramContext,
    readonly program: CompiledProgram,
    readonly frame: Frame,
    readonly pacer: Frame,
    private readonly results: ResultSets,
  ) {
    this.actions = new Actions(session, program, frame, results);
    this.isNested = frame.enclosing !== undefined;
  }

  /** Returns whether it has ended by RETURN. */
  *run(): Task<boolean> {
    return (yield* this.runSteps(this.program.body.steps, undefined)) === RETURN;
  }

  private *runSteps(steps: readonly ProgramNode[], scope: Scope): Task<Ending> {
    for (const step of steps) {
      if (step.kind === 'leave' || step.kind === 'iterate') return step;
      const ending = yield* this.start(step as Exclude<ProgramNode, JumpNode>, scope);
      if (ending === undefined && step.kind === 'return') return RETURN;
      if (ending !== undefined && ending.kind !== 'failed') return ending;
    }
    return undefined;
  }

  private start(step: Exclude<ProgramNode, JumpNode>, scope: Scope): Task<Ending | typeof FAILED> {
    if (step.kind === 'block') return this.runBlock(step, scope);
    if (step.kind === 'choice') return this.runChoice(step, scope);
    return step.kind === 'loop' ? this.runLoop(step, scope) : this.runAction(step, scope);
  }

  private runAction(step: ActionNode, scope: Scope): Task<Ending | typeof FAILED> {
    const isDiagnostic = step.kind === 'statement' && readsDiagnostics(step.statement.node);
    const work = step.kind === 'statement' || step.kind === 'open' ? STATEMENT_WORK : EXPRESSION_WORK;
    return this.guard(scope, work, () => this.actions.perform(step), isDiagnostic);
  }

  private *runBlock(block: BlockNode, outer: Scope): Task<Ending> {
    try {
      const scope = block.handlers.length === 0 ? outer : { block, outer };
      const ending =
        (yield* this.runSteps(block.declarations, outer)) ?? (yield* this.runSteps(block.body, scope));
      return ending?.label === block.label ? undefined : ending;
    } finally {
      this.actions.closeCursors(block.cursors);
    }
  }

  /** After a condition that fails, a CONTINUE handler goes on behind the whole statement. */
  private *runChoice(
    { subject, branches, otherwise }: ChoiceNode,
    scope: Scope,
  ): Task<Ending | typeof FAILED> {
    const early = subject && (yield* this.guard(scope, EXPRESSION_WORK, () => this.keepSubject(subject)));
    if (early !== undefined) return early;
    for (const { condition, body } of branches) {
      const ending = yield* this.test(condition, scope);
      if (ending !== undefined) return ending;
      if (this.isTrue) return yield* this.runSteps(body, scope);
    }
    if (otherwise !== undefined) return yield* this.runSteps(otherwise, scope);
    return yield* this.guard(scope, EXPRESSION_WORK, () => {
      throw errors.caseNotFound();
    });
  }

  private *keepSubject({ variable, value }: NonNullable<ChoiceNode['subject']>): Task<void> {
    this.actions.variables.adopt(variable, yield* this.actions.evaluate(value, 'value'));
  }

  private *runLoop(loop: LoopNode, scope: Scope): Task<Ending | typeof FAILED> {
    const iterationsMax = Number(this.session.readVariable('max_sp_loop_iterations', 'session')) || Infinity;
    for (let iterations = 0; ; iterations++) {
      const early = loop.while && (yield* this.test(loop.while, scope));
      if (early !== undefined || (loop.while && !this.isTrue)) return early;
      if (iterations === iterationsMax) throw errors.loopLimit(this.program.name, iterations);
      const turn = this.pacer.takeTurn();
      if (turn !== undefined) yield turn;
      const ending = yield* this.runSteps(loop.body, scope);
      if (ending !== undefined && ending.label !== loop.label) return ending;
      if (ending?.kind === 'leave') return undefined;
      if (loop.until === undefined || ending !== undefined) continue;
      const late = yield* this.test(loop.until, scope);
      if (late !== undefined || this.isTrue) return late;
    }
  }

  /** Sets `isTrue`, after any handler for its warnings has run. */
  private *test(condition: Embedded<ExpressionNode>, scope: Scope): Task<Ending | typeof FAILED> {
    const result = { isTrue: false };
    const ending = yield* this.guard(scope, EXPRESSION_WORK, () => this.decide(condition, result));
    this.isTrue = result.isTrue;
    return ending;
  }

  private *decide(condition: Embedded<ExpressionNode>, result: { isTrue: boolean }): Task<void> {
    result.isTrue = Boolean((yield* this.actions.evaluate(condition, 'condition')).value);
  }

  /** Runs one step, and then the handler for its error or its warning. */
  private *guard(
    scope: Scope,
    work: number,
    act: () => Task<void> | undefined,
    isDiagnostic = false,
  ): Task<Ending | typeof FAILED> {
    const { session } = this;
    const { diagnostics, tenant } = session;
    const turn = this.pacer.takeTurn(work);
    if (turn !== undefined) yield turn;
    if (session.interruption !== undefined) throw session.interruption;
    if (!this.isNested) {
      session.startedAt = tenant.host.clock.now();
      if (work === STATEMENT_WORK || turn !== undefined) tenant.sequencer.catchUp();
    }
    if (!isDiagnostic) diagnostics.startStatement();
    let found: FoundHandler | undefined;
    try {
      const task = act();
      if (task !== undefined) yield* task;
    } catch (error) {
      if (!isCatchable(error, this.isNested)) throw error;
      found = findHandler(scope, conditionOf('Error', error));
      if (found === undefined) throw error;
      this.results.endSet();
      session.rowCount = -1;
      diagnostics.replace([...diagnostics.conditions, found.condition]);
    }
    if (found !== undefined) return (yield* this.handle(found)) ?? FAILED;
    if (scope === undefined || diagnostics.count === 0 || isDiagnostic) return undefined;
    found = findWarningHandler(scope, diagnostics.conditions);
    return found && (yield* this.handle(found));
  }

  /** A handler's own errors go to the handlers outside its block. */
  private *handle({ handler, scope, condition }: FoundHandler): Task<Ending> {
    const { diagnostics } = this.session;
    const { handling, conditions } = diagnostics;
    diagnostics.handling = { condition, conditions: [...conditions] };
    try {
      const ending = yield* this.runSteps(handler.body, scope.outer);
      if (diagnostics.conditions === conditions) diagnostics.clear();
      return ending ?? (handler.exits ? { kind: 'leave', label: scope.block.label } : undefined);
    } finally {
      diagnostics.handling = handling;
    }
  }
}
