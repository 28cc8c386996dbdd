/** SIGNAL, RESIGNAL and GET DIAGNOSTICS. */
import { errors } from '@atoll/contracts';
import type { ExpressionNode } from './expression-nodes';
import { parseOperand, parseUserVariableName } from './parse-expression';
import type { ConditionValue, GetDiagnosticsNode, SignalNode } from './program-nodes';
import type { TokenStream } from './token-stream';

const SETTABLE_ITEMS =
  `CLASS_ORIGIN SUBCLASS_ORIGIN CONSTRAINT_CATALOG CONSTRAINT_SCHEMA CONSTRAINT_NAME CATALOG_NAME
  SCHEMA_NAME TABLE_NAME COLUMN_NAME CURSOR_NAME MESSAGE_TEXT MYSQL_ERRNO`.split(/\s+/);

/** An error's number, a SQLSTATE, or a name for one of them. */
export function parseCondition(tokens: TokenStream): ConditionValue {
  if (tokens.peek().kind === 'integer') {
    const errno = tokens.integer();
    if (errno === 0) throw errors.badClauseValue('CONDITION', 0);
    return errno;
  }
  if (tokens.accept('SQLSTATE')) {
    tokens.accept('VALUE');
    const sqlState = tokens.text();
    if (!/^(?!00)[\dA-Z]{5}$/.test(sqlState)) throw errors.badSqlState(sqlState);
    return sqlState;
  }
  const name = tokens.name();
  const declared = tokens.program?.find('condition', name);
  if (declared === undefined) throw errors.noSuchCondition(name);
  return declared;
}

export function acceptConditionStatement(tokens: TokenStream): SignalNode | GetDiagnosticsNode | undefined {
  if (tokens.accept('SIGNAL')) return parseSignal(tokens, false);
  if (tokens.accept('RESIGNAL')) return parseSignal(tokens, true);
  return tokens.accept('GET') ? parseGetDiagnostics(tokens) : undefined;
}

function parseSignal(tokens: TokenStream, isResignal: boolean): SignalNode {
  if (tokens.peek().kind === 'integer') throw tokens.error('SQLSTATE or the name of a condition');
  const keepsCondition = isResignal && (tokens.sees('SET') || tokens.atStatementEnd());
  const sqlState = keepsCondition ? undefined : parseCondition(tokens);
  if (typeof sqlState === 'number') throw errors.signalWithoutState();
  const names = new Set<string>();
  const parseItem = () => {
    const name = tokens.expectAny(...SETTABLE_ITEMS);
    if (names.has(name)) throw errors.conditionItemTwice(name);
    names.add(name);
    tokens.expect('=');
    return { name, value: parseSimpleValue(tokens) };
  };
  return { kind: 'signal', isResignal, sqlState, items: tokens.accept('SET') ? tokens.list(parseItem) : [] };
}

function parseGetDiagnostics(tokens: TokenStream): GetDiagnosticsNode {
  const isStacked = tokens.acceptAny('CURRENT', 'STACKED') === 'STACKED';
  tokens.expect('DIAGNOSTICS');
  const condition = tokens.accept('CONDITION') ? parseSimpleValue(tokens) : undefined;
  const names = condition === undefined ? ['NUMBER', 'ROW_COUNT'] : [...SETTABLE_ITEMS, 'RETURNED_SQLSTATE'];
  const items = tokens.list(() => {
    const target = parseTarget(tokens);
    tokens.expect('=');
    return { target, name: tokens.expectAny(...names) };
  });
  return { kind: 'get-diagnostics', isStacked, condition, items };
}

/** A literal or a variable. */
function parseSimpleValue(tokens: TokenStream): ExpressionNode {
  const { start } = tokens.peek();
  const value = parseOperand(tokens);
  if (/^(literal|placeholder|column|user-variable|system-variable)$/.test(value.kind)) return value;
  throw tokens.lexer.syntaxError(start, 'expected a literal or a variable');
}

function parseTarget(tokens: TokenStream): ExpressionNode {
  if (tokens.accept('@'))
    return { kind: 'user-variable', name: parseUserVariableName(tokens), assigned: undefined };
  const name = tokens.name();
  if (tokens.program === undefined) throw errors.undeclaredVariable(name);
  return tokens.program.markOf(tokens.program.requireVariable(name));
}
