/** Operators, by precedence climbing. */
import { present } from '../common/invariant';
import {
  callNode,
  literalNode,
  type ColumnNode,
  type ComparisonOperator,
  type ExpressionNode,
} from './expression-nodes';
import { acceptCall, parseIntervalUnit } from './parse-call';
import { acceptLiteral, readTemporal } from './parse-literal';
import { parseQuery, parseQueryAfter, seesQuery } from './parse-query';
import type { TokenStream } from './token-stream';

const Level = {
  or: 1,
  xor: 2,
  and: 3,
  not: 4,
  comparison: 5,
  predicate: 6,
  bitOr: 7,
  sum: 10,
  concatenation: 13,
  unary: 14,
  collate: 15,
} as const;

const LEVELS = new Map<string, number>([
  ['OR', Level.or],
  ['||', Level.or],
  ['XOR', Level.xor],
  ['AND', Level.and],
  ['&&', Level.and],
  ...['=', '<>', '!=', '<', '<=', '>', '>=', '<=>', 'IS'].map((key) => [key, Level.comparison] as const),
  ...['IN', 'BETWEEN', 'LIKE', 'REGEXP', 'RLIKE', 'NOT', 'SOUNDS', 'MEMBER'].map(
    (key) => [key, Level.predicate] as const,
  ),
  ['|', Level.bitOr],
  ['&', 8],
  ['<<', 9],
  ['>>', 9],
  ['+', Level.sum],
  ['-', Level.sum],
  ...['*', '/', '%', 'DIV', 'MOD'].map((key) => [key, 11] as const),
  ['^', 12],
  ['COLLATE', Level.collate],
]);

/** The word that must follow one that is an operator only in that company. */
const SECOND_WORDS: Readonly<Record<string, readonly string[]>> = {
  NOT: ['IN', 'BETWEEN', 'LIKE', 'REGEXP', 'RLIKE'],
  SOUNDS: ['LIKE'],
  MEMBER: ['OF'],
};

const ODBC_TYPES = new Map([
  ['D', 'DATE'],
  ['T', 'TIME'],
  ['TS', 'TIMESTAMP'],
]);

export function parseExpression(tokens: TokenStream): ExpressionNode {
  return parseFrom(tokens, Level.or);
}

/** An expression without comparisons or logic, for where IN or AND means something else. */
export function parseOperand(tokens: TokenStream): ExpressionNode {
  return parseFrom(tokens, Level.bitOr);
}

function parseFrom(tokens: TokenStream, lowest: number): ExpressionNode {
  return tokens.nested(() => {
    let left = parsePrefix(tokens, lowest);
    for (let level = nextLevel(tokens); level >= lowest; level = nextLevel(tokens)) {
      tokens.deepen();
      left = parseInfix(tokens, left, level);
    }
    return left;
  });
}

function nextLevel(tokens: TokenStream): number {
  const { key } = tokens.peek();
  if (key === '||' && tokens.lexer.dialect.mode.has.PIPES_AS_CONCAT) return Level.concatenation;
  const level = LEVELS.get(key) ?? 0;
  return level === Level.predicate && SECOND_WORDS[key]?.includes(tokens.peek(1).key) === false ? 0 : level;
}

function parseInfix(tokens: TokenStream, left: ExpressionNode, level: number): ExpressionNode {
  if (level === Level.or || level === Level.and) {
    // One flat node, however long the chain.
    const operands = [left];
    while (nextLevel(tokens) === level) {
      tokens.take();
      operands.push(parseFrom(tokens, level + 1));
    }
    return { kind: 'call', name: level === Level.or ? 'OR' : 'AND', operands };
  }
  if (level === Level.comparison)
    return tokens.accept('IS') ? parseTest(tokens, left) : parseComparison(tokens, left);
  if (level === Level.predicate) return negateIf(tokens.accept('NOT'), parsePredicate(tokens, left));
  const { key } = tokens.take();
  if (level === Level.collate) return { ...callNode('COLLATE', left), option: tokens.nameOrText() };
  if (level === Level.sum && tokens.accept('INTERVAL')) {
    return {
      ...callNode(key === '+' ? 'DATE_ADD' : 'DATE_SUB', left, parseExpression(tokens)),
      option: parseIntervalUnit(tokens),
    };
  }
  return callNode(
    level === Level.concatenation ? 'CONCAT' : key === '%' ? 'MOD' : key,
    left,
    parseFrom(tokens, level + 1),
  );
}

function negateIf(negated: boolean, node: ExpressionNode): ExpressionNode {
  return negated ? callNode('NOT', node) : node;
}

function parseTest(tokens: TokenStream, operand: ExpressionNode): ExpressionNode {
  const negated = tokens.accept('NOT');
  const wanted = tokens.expectAny('NULL', 'UNKNOWN', 'TRUE', 'FALSE');
  return negateIf(
    negated,
    callNode(wanted === 'TRUE' || wanted === 'FALSE' ? `IS ${wanted}` : 'ISNULL', operand),
  );
}

function parseComparison(tokens: TokenStream, left: ExpressionNode): ExpressionNode {
  const { key } = tokens.take();
  const operator = (key === '!=' ? '<>' : key) as ComparisonOperator;
  if (tokens.seesAny('ANY', 'SOME', 'ALL') && tokens.peek(1).key === '(') {
    return {
      kind: 'quantified',
      operator,
      all: tokens.take().key === 'ALL',
      operand: left,
      query: tokens.inParentheses(parseQuery),
    };
  }
  return { kind: 'comparison', operator, left, right: parseFrom(tokens, Level.predicate) };
}

function parsePredicate(tokens: TokenStream, operand: ExpressionNode): ExpressionNode {
  switch (tokens.take().key) {
    case 'IN': {
      const long = tokens.longLists?.get(tokens.peek().start);
      if (long !== undefined) {
        tokens.skipTo(long.end);
        return { kind: 'in-long-list', operand, list: long };
      }
      const list = parseParenthesized(tokens);
      const [only] = list;
      const isSubquery = list.length === 1 && only?.kind === 'subquery';
      return isSubquery
        ? { kind: 'quantified', operator: '=', all: false, operand, query: only.query }
        : { kind: 'in', operand, list };
    }
    case 'BETWEEN': {
      const low = parseOperand(tokens);
      tokens.expect('AND');
      return callNode('BETWEEN', operand, low, parseFrom(tokens, Level.predicate));
    }
    case 'LIKE': {
      const pattern = parseOperand(tokens);
      return tokens.accept('ESCAPE')
        ? callNode('LIKE', operand, pattern, parseOperand(tokens))
        : callNode('LIKE', operand, pattern);
    }
    case 'SOUNDS':
      tokens.take();
      return {
        kind: 'comparison',
        operator: '=',
        left: callNode('SOUNDEX', operand),
        right: callNode('SOUNDEX', parseOperand(tokens)),
      };
    case 'MEMBER':
      tokens.take();
      return callNode('MEMBER OF', operand, tokens.inParentheses(parseExpression));
    default:
      return callNode('REGEXP_LIKE', operand, parseOperand(tokens));
  }
}

function parsePrefix(tokens: TokenStream, lowest: number): ExpressionNode {
  const literal = acceptLiteral(tokens);
  if (literal !== undefined) return literal;
  const levelOfNot = tokens.lexer.dialect.mode.has.HIGH_NOT_PRECEDENCE ? Level.unary : Level.not;
  if (lowest <= levelOfNot && tokens.accept('NOT')) return callNode('NOT', parseFrom(tokens, levelOfNot));
  const operator = tokens.acceptAny('-', '+', '~', '!', 'BINARY');
  if (operator === undefined) return parsePrimary(tokens);
  const operand = parseFrom(tokens, Level.unary);
  if (operator === 'BINARY') return { kind: 'cast', operand, type: { name: 'BINARY', sizes: [] } };
  return operator === '+' ? operand : callNode({ '-': 'UNARY -', '~': '~', '!': 'NOT' }[operator], operand);
}

function parsePrimary(tokens: TokenStream): ExpressionNode {
  const index = tokens.acceptPlaceholder();
  if (index !== undefined) return { kind: 'placeholder', index };
  if (tokens.accept('ROW') || tokens.sees('(')) {
    const items = parseParenthesized(tokens);
    return items.length === 1 && items[0] !== undefined ? items[0] : { kind: 'row', items };
  }
  if (tokens.accept('EXISTS')) return { kind: 'exists', query: tokens.inParentheses(parseQuery) };
  if (tokens.accept('CASE')) return parseCase(tokens);
  if (tokens.accept('DEFAULT'))
    return { kind: 'default', column: tokens.sees('(') ? tokens.inParentheses(parseColumn) : undefined };
  if (tokens.accept('@@')) return parseSystemVariable(tokens);
  if (tokens.accept('@')) {
    const name = parseUserVariableName(tokens);
    return {
      kind: 'user-variable',
      name,
      assigned: tokens.accept(':=') ? parseExpression(tokens) : undefined,
    };
  }
  if (tokens.accept('{')) return parseOdbcEscape(tokens);
  const call = acceptCall(tokens);
  if (call !== undefined) return call;
  if (!tokens.seesName()) throw tokens.error('an expression');
  const named = parseColumn(tokens);
  if (tokens.sees('(') && named.table?.database === undefined) return parseNamedCall(tokens, named);
  const variable = tokens.program?.variableFor(named);
  const column = variable === undefined ? named : present(tokens.program).markOf(variable);
  const arrow = tokens.acceptAny('->', '->>');
  if (arrow === undefined) return column;
  const path = tokens.peek().kind === 'string' ? acceptLiteral(tokens) : undefined;
  if (path === undefined) throw tokens.error('a JSON path');
  const extracted = callNode('JSON_EXTRACT', column, path);
  return arrow === '->' ? extracted : callNode('JSON_UNQUOTE', extracted);
}

/** A call whose name is quoted, or has a database. */
function parseNamedCall(tokens: TokenStream, { table, name: written }: ColumnNode): ExpressionNode {
  const operands = tokens.inParentheses(() => (tokens.sees(')') ? [] : tokens.list(parseExpression)));
  const name = table === undefined ? written.toUpperCase() : `${table.name}.${written}`;
  return { kind: 'call', name, operands, written, database: table?.name };
}

/** What follows the brace of `{d '2024-02-29'}` or `{fn NOW()}`. */
function parseOdbcEscape(tokens: TokenStream): ExpressionNode {
  const name = ODBC_TYPES.get(tokens.name().toUpperCase());
  const typed =
    name !== undefined && tokens.peek().kind === 'string' ? readTemporal(name, tokens.text()) : undefined;
  const inside = typed === undefined ? parseExpression(tokens) : literalNode(typed[1], typed[0]);
  tokens.expect('}');
  return inside;
}

/** A list of expressions, or a query as a list of one. */
function parseParenthesized(tokens: TokenStream): ExpressionNode[] {
  return tokens.inParentheses(() => {
    if (seesQuery(tokens)) return [{ kind: 'subquery', query: parseQuery(tokens) }];
    const items = tokens.list(parseExpression);
    const [first] = items;
    // `((SELECT 1) UNION ...)` shows itself to be a query only after its first operand.
    return items.length === 1 && first?.kind === 'subquery'
      ? [{ kind: 'subquery', query: parseQueryAfter(tokens, first.query) }]
      : items;
  });
}

/** The operands are: the subject, for `CASE x`; each condition and result; the ELSE, if there is one. */
function parseCase(tokens: TokenStream): ExpressionNode {
  const operands = tokens.sees('WHEN') ? [] : [parseExpression(tokens)];
  const name = operands.length === 0 ? 'CASE WHEN' : 'CASE OF';
  do {
    tokens.expect('WHEN');
    operands.push(parseExpression(tokens));
    tokens.expect('THEN');
    operands.push(parseExpression(tokens));
  } while (tokens.sees('WHEN'));
  if (tokens.accept('ELSE')) operands.push(parseExpression(tokens));
  tokens.expect('END');
  return { kind: 'call', name, operands };
}

export function parseColumn(tokens: TokenStream): ColumnNode {
  const first = tokens.name();
  if (!tokens.accept('.')) return { kind: 'column', table: undefined, name: first };
  const second = tokens.anyName();
  if (!tokens.accept('.'))
    return { kind: 'column', table: { database: undefined, name: first }, name: second };
  return { kind: 'column', table: { database: first, name: second }, name: tokens.anyName() };
}

/** What follows `@@`. */
export function parseSystemVariable(
  tokens: TokenStream,
): Extract<ExpressionNode, { kind: 'system-variable' }> {
  tokens.refuse('PERSIST .', 'PERSIST_ONLY .');
  const isSession = tokens.accept('SESSION', '.') || tokens.accept('LOCAL', '.');
  const scope = isSession ? 'session' : tokens.accept('GLOBAL', '.') ? 'global' : undefined;
  return { kind: 'system-variable', scope, name: tokens.anyName().toLowerCase() };
}

/** What follows `@`. */
export function parseUserVariableName(tokens: TokenStream): string {
  let name = tokens.peek().kind === 'integer' ? tokens.take().text : tokens.nameOrText();
  while (tokens.peek().start === tokens.previousEnd && tokens.accept('.')) name += `.${tokens.anyName()}`;
  return name.toLowerCase();
}
