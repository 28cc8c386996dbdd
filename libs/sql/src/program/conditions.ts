/** SIGNAL, RESIGNAL and GET DIAGNOSTICS. */
import { AtollError, errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { Arguments } from '../executor/invocation';
import type { Condition } from '../state/diagnostics';
import type { GetDiagnosticsNode, SignalNode } from '../syntax/program-nodes';
import { characterCount, sliceCharacters } from '../types/charset';
import { displayOf } from '../types/display';
import { BIGINT, systemText } from '../types/sql-type';
import { evaluate, setterOf } from './expressions';
import type { ProgramContext } from './program-context';

const MESSAGE_LENGTH_MAX = 128;
const ITEM_LENGTH_MAX = 64;
const ERRNO_MAX = 65_535;
const ITEM_TYPE = systemText(512);

export function* signal(session: ProgramContext, node: SignalNode, given: Arguments): Task<void> {
  const { diagnostics } = session;
  const handling = node.isResignal ? diagnostics.handling : undefined;
  if (node.isResignal && handling === undefined) throw errors.resignalOutsideHandler();
  const base =
    node.sqlState === undefined
      ? present(handling).condition
      : newCondition(node.sqlState, handling?.condition);
  const {
    MESSAGE_TEXT: message = base.message,
    MYSQL_ERRNO: errno = base.errno,
    ...items
  } = yield* evaluateItems(session, node, given);
  // Without a SQLSTATE, the condition that is raised takes the place of the handled one.
  if (handling !== undefined) diagnostics.replace(handling.conditions.filter((each) => each !== base));
  const problem = new AtollError(Number(errno), base.sqlState, message, { ...base.items, ...items });
  if (base.level === 'Error') throw problem;
  diagnostics.add(base.level, problem);
}

function newCondition(sqlState: string, handled: Condition | undefined): Condition {
  const isWarning = sqlState.startsWith('01');
  const { errno, text } = isWarning
    ? errors.signalledWarning
    : sqlState.startsWith('02')
      ? errors.signalledNotFound
      : errors.signalledException;
  return {
    level: isWarning ? 'Warning' : 'Error',
    errno,
    sqlState,
    message: handled?.message ?? text,
    items: undefined,
  };
}

function* evaluateItems(
  session: ProgramContext,
  node: SignalNode,
  given: Arguments,
): Task<Record<string, string>> {
  const items: Record<string, string> = {};
  for (const { name, value: expression } of node.items) {
    const { type, value } = yield* evaluate(session, expression, 'value', given);
    const text = value === null ? 'NULL' : displayOf(type)(value);
    const errno = Math.round(Number.parseFloat(text));
    if (value === null || (name === 'MYSQL_ERRNO' && !(errno > 0 && errno <= ERRNO_MAX)))
      throw errors.wrongVariableValue(name, text);
    const lengthMax = name === 'MESSAGE_TEXT' ? MESSAGE_LENGTH_MAX : ITEM_LENGTH_MAX;
    if (characterCount(text) > lengthMax) {
      if (session.settings.mode.strict) throw errors.conditionItemTooLong(name);
      session.diagnostics.add('Warning', errors.conditionItemCut(name));
    }
    items[name] = name === 'MYSQL_ERRNO' ? String(errno) : sliceCharacters(text, 0, lengthMax);
  }
  return items;
}

export function* getDiagnostics(
  session: ProgramContext,
  node: GetDiagnosticsNode,
  given: Arguments,
): Task<void> {
  const { diagnostics, rowCount } = session;
  const conditions = node.isStacked ? diagnostics.handling?.conditions : diagnostics.conditions;
  if (conditions === undefined) throw errors.stackedOutsideHandler();
  const number = node.condition && (yield* evaluate(session, node.condition, 'value', given)).value;
  const condition = conditions[Math.round(Number(number)) - 1];
  // The statement succeeds, and only adds its error to the conditions.
  if (node.condition !== undefined && condition === undefined)
    return diagnostics.add('Error', errors.badConditionNumber());
  for (const { name, target } of node.items) {
    const value =
      condition === undefined ? (name === 'NUMBER' ? conditions.length : rowCount) : itemOf(condition, name);
    present(setterOf(session, target, given))({
      type: typeof value === 'number' ? BIGINT : ITEM_TYPE,
      value,
    });
  }
}

function itemOf({ errno, sqlState, message, items }: Condition, name: string): string | number {
  if (name === 'MYSQL_ERRNO') return errno;
  if (name === 'RETURNED_SQLSTATE') return sqlState;
  if (name === 'MESSAGE_TEXT') return message;
  if (items !== undefined || !name.endsWith('CLASS_ORIGIN')) return items?.[name] ?? '';
  // The SQL standard keeps these classes and subclasses for itself.
  const isStandard = /^[0-4A-H]/.test(sqlState) || (name === 'SUBCLASS_ORIGIN' && sqlState.endsWith('000'));
  return isStandard ? 'ISO 9075' : 'MySQL';
}
