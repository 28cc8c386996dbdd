/** Expressions that stand alone: in a stored program's body, or as the operands of CALL, SIGNAL and GET DIAGNOSTICS. */
import { bindExpression } from '../binder/bind-expression';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, SilentClient, type Client } from '../context/client';
import type { UserVariable } from '../context/contexts';
import { Frame, type Evaluate } from '../context/frame';
import { Compiler } from '../executor/compiler';
import { executableOf, type Executable } from '../executor/executable';
import type { Arguments } from '../executor/invocation';
import { maySuspend } from '../expression/analysis';
import { truthOf } from '../expression/expression';
import type { ExpressionNode } from '../syntax/expression-nodes';
import type { SqlType, Value } from '../types/sql-type';
import type { ProgramContext } from './program-context';

/** A condition gives 0, NULL or another integer. In strict mode, what is assigned may give no warning. */
export type Use = 'condition' | 'assigned' | 'value';

interface CompiledExpression {
  readonly executable: Executable;
  readonly type: SqlType;
  readonly markTypes: readonly SqlType[];
  readonly planKey: string;
  /** Set if it needs no statement around it, as it reads no table and calls no stored function. */
  readonly evaluate: Evaluate | undefined;
}

const compiled = new WeakMap<ExpressionNode, CompiledExpression>();

/** `outer` is the frame of the program that it belongs to, if it does. */
export function* evaluate(
  session: ProgramContext,
  node: ExpressionNode,
  use: Use,
  given: Arguments,
  outer?: Frame,
): Task<UserVariable> {
  let expression = compiledOf(session, node, use, given.types);
  const { evaluate: direct, executable } = expression;
  if (direct !== undefined && outer !== undefined) {
    const slots = new Array<Value>(executable.slotCount);
    for (let slot = 0; slot < slots.length; slot++) slots[slot] = given.values[slot] ?? null;
    const frame = new Frame(session, outer.transaction, slots);
    frame.enclosing = outer;
    frame.deadline = outer.deadline;
    frame.strict = use === 'assigned' && frame.mode.strict;
    try {
      return { type: expression.type, value: yield* frame.resume(() => direct(frame)) };
    } finally {
      frame.close();
    }
  }
  let value: Value = null;
  let isFirst = true;
  const compile = () => {
    if (!isFirst) expression = compiledOf(session, node, use, given.types);
    isFirst = false;
    return expression.executable;
  };
  yield* session.runner.run(compile, given.values, new SilentClient(([result = null]) => (value = result)));
  return { type: expression.type, value };
}

function compiledOf(
  session: ProgramContext,
  node: ExpressionNode,
  use: Use,
  markTypes: readonly SqlType[],
): CompiledExpression {
  const known = compiled.get(node);
  const { planKey } = session.settings;
  const isCurrent = known?.executable.version === session.tenant.planVersion && known.planKey === planKey;
  if (isCurrent && known.markTypes.every((type, mark) => type === markTypes[mark])) return known;
  const binder = new Binder(session, { types: markTypes });
  const bound = bindExpression(rootScope(binder), node);
  const expression = use === 'condition' ? truthOf(bound) : bound;
  const pausable = new Compiler(binder).pausable(expression);
  function* run(frame: Frame, client: Client) {
    frame.strict = use === 'assigned' && frame.mode.strict;
    void client.sendRow([yield* frame.resume(() => pausable(frame))]);
    return NOTHING_CHANGED;
  }
  const executable = executableOf(binder, { columns: undefined, plan: undefined, run }, false);
  const isDirect = !maySuspend(expression) && executable.warnings.length === 0;
  const result = {
    executable,
    type: expression.type,
    markTypes,
    planKey,
    evaluate: isDirect ? pausable : undefined,
  };
  if (executable.isReusable) compiled.set(node, result);
  return result;
}

/** What assigns an operand that is a variable. */
export function setterOf(
  session: ProgramContext,
  node: ExpressionNode,
  given: Arguments,
): ((value: UserVariable) => void) | undefined {
  if (node.kind === 'placeholder') return given.setterOf?.(node.index);
  if (node.kind !== 'user-variable' || node.assigned !== undefined) return undefined;
  return (value) => session.assignUserVariable(node.name, value);
}
