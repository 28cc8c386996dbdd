/** What the single steps of a running program do: statements, assignments and the use of cursors. */
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { SilentClient, type Client } from '../context/client';
import type { UserVariable } from '../context/contexts';
import type { Frame } from '../context/frame';
import type { ResultColumn } from '../context/result';
import type { ExpressionNode } from '../syntax/expression-nodes';
import { RESULT_VARIABLE, type ActionNode, type Embedded, type Target } from '../syntax/program-nodes';
import type { ParsedStatement } from '../syntax/statement-nodes';
import type { Value } from '../types/sql-type';
import type { CompiledProgram } from './compiled-program';
import { evaluate, type Use } from './expressions';
import type { ProgramContext } from './program-context';
import { ProgramCursor, valueOfColumn } from './program-cursor';
import type { ResultSets } from './result-sets';
import { Variables } from './variables';

export class Actions {
  readonly variables: Variables;
  /** Those of the last statement, which CALL reports. */
  affectedRows = 0;
  private cursors: Map<number, ProgramCursor> | undefined;

  constructor(
    private readonly session: ProgramContext,
    program: CompiledProgram,
    private readonly frame: Frame,
    private readonly results: ResultSets,
  ) {
    this.variables = new Variables(program, frame);
  }

  perform(node: ActionNode): Task<void> | undefined {
    switch (node.kind) {
      case 'statement':
        return node.into === undefined
          ? this.runStatement(node.statement)
          : this.selectInto(node.statement, node.into);
      case 'assign':
        return this.assign(node.variables, node.value);
      case 'return':
        return this.assign([RESULT_VARIABLE], node.value);
      case 'open':
        return this.open(node.cursor, node.query);
      case 'fetch':
        this.fetch(node.cursor, node.into);
        return undefined;
      case 'close':
        this.requireCursor(node.cursor);
        this.closeCursors([node.cursor]);
        return undefined;
    }
  }

  evaluate(expression: Embedded<ExpressionNode>, use: Use): Task<UserVariable> {
    return evaluate(this.session, expression.node, use, this.variables.argumentsFor(expression), this.frame);
  }

  closeCursors(numbers: readonly number[]): void {
    for (const number of numbers) {
      this.cursors?.get(number)?.close();
      this.cursors?.delete(number);
    }
  }

  private run(statement: Embedded<ParsedStatement>, client: Client) {
    return this.session.runEmbedded(statement, this.variables.argumentsFor(statement), client);
  }

  private *runStatement(statement: Embedded<ParsedStatement>): Task<void> {
    const { session, results } = this;
    session.rowCount = this.affectedRows = (yield* this.run(statement, results)).affectedRows;
    if (!results.endSet()) return;
    session.rowCount = -1;
    const flushed = results.flush();
    if (flushed !== undefined) yield* this.frame.waitForClient(flushed);
  }

  /** As in MySQL, the first row is assigned even if a second follows. */
  private *selectInto(query: Embedded<ParsedStatement>, targets: readonly Target[]): Task<void> {
    const { session, variables } = this;
    let rows = 0;
    const takeRow = (slots: readonly Value[], columns: readonly ResultColumn[]) => {
      if (columns.length !== targets.length) throw errors.unionColumnCount();
      if (++rows > 1) throw errors.tooManyRows();
      for (const [position, target] of targets.entries()) {
        const value = valueOfColumn(slots, present(columns[position]));
        if (typeof target === 'string') session.assignUserVariable(target, value);
        else variables.assign(target, value);
      }
    };
    const client = new SilentClient(takeRow);
    yield* this.run(query, client);
    if (client.columns.length !== targets.length) throw errors.unionColumnCount();
    if (rows === 0) session.diagnostics.add('Warning', errors.noData());
    session.rowCount = this.affectedRows = rows;
  }

  /** As in MySQL, a variable whose value cannot be had becomes NULL. */
  private *assign(targets: readonly number[], expression: Embedded<ExpressionNode> | undefined): Task<void> {
    const { variables } = this;
    try {
      const value = expression && (yield* this.evaluate(expression, 'assigned'));
      for (const target of targets) {
        if (value === undefined) variables.store(target, null);
        else variables.assign(target, value);
      }
    } catch (error) {
      for (const target of targets) variables.store(target, null);
      throw error;
    }
  }

  private *open(number: number, query: Embedded<ParsedStatement>): Task<void> {
    if (this.cursors?.has(number)) throw errors.cursorOpen();
    const cursor = new ProgramCursor(this.frame);
    yield* cursor.open((client) => this.run(query, client));
    (this.cursors ??= new Map()).set(number, cursor);
  }

  private fetch(number: number, targets: readonly number[]): void {
    const cursor = this.requireCursor(number);
    if (cursor.width !== targets.length) throw errors.fetchCount();
    const row = cursor.fetch();
    if (row === undefined) throw errors.noData();
    for (const [position, target] of targets.entries()) this.variables.assign(target, present(row[position]));
  }

  private requireCursor(number: number): ProgramCursor {
    const cursor = this.cursors?.get(number);
    if (cursor === undefined) throw errors.cursorNotOpen();
    return cursor;
  }
}
