import { errors } from '@atoll/contracts';
import {
  everyRowOf,
  queryNode,
  selectNode,
  type CommonTableNode,
  type ExpressionNode,
  type LimitNode,
  type LockNode,
  type OrderNode,
  type QueryNode,
  type SelectItem,
  type SetOperationNode,
} from './expression-nodes';
import { parseExpression, parseUserVariableName } from './parse-expression';
import { acceptOutfile } from './parse-files';
import { parseFrom } from './parse-from';
import { acceptLiteral } from './parse-literal';
import { parsePlanHints } from './parse-plan-hints';
import { parseNamedWindows } from './parse-window';
import type { TokenStream } from './token-stream';

/** These ask for a way of running the query, which never changes its result. */
const IGNORED_OPTIONS = ['HIGH_PRIORITY', 'SQL_SMALL_RESULT', 'SQL_BIG_RESULT', 'SQL_BUFFER_RESULT'];

const SELECT_OPTIONS = new Set([
  'ALL',
  'DISTINCT',
  'DISTINCTROW',
  'SQL_CALC_FOUND_ROWS',
  'STRAIGHT_JOIN',
  // No result is ever cached.
  'SQL_NO_CACHE',
  ...IGNORED_OPTIONS,
]);

export function seesQuery(tokens: TokenStream): boolean {
  return tokens.seesAny('SELECT', 'WITH', 'TABLE') || tokens.sees('VALUES', 'ROW');
}

export function parseQuery(tokens: TokenStream, alreadyRead?: readonly CommonTableNode[]): QueryNode {
  return tokens.nested(() => {
    const commonTables = alreadyRead ?? parseCommonTables(tokens);
    const query = parseQueryAfter(tokens, parseTerm(tokens));
    if (commonTables.length === 0) return query;
    return { ...(query.commonTables.length === 0 ? query : queryNode(query)), commonTables };
  });
}

/** The rest of a query whose first operand has been read. */
export function parseQueryAfter(tokens: TokenStream, first: QueryNode): QueryNode {
  const parseIntersections = (left: QueryNode) =>
    parseSetOperations(tokens, left, ['INTERSECT'], () => parseTerm(tokens));
  const query = parseSetOperations(tokens, parseIntersections(first), ['UNION', 'EXCEPT'], () =>
    parseIntersections(parseTerm(tokens)),
  );
  tokens.refuse('MINUS SELECT');
  const orderBy = parseOrderBy(tokens);
  const limit = parseLimit(tokens);
  const intoBeforeLock = parseInto(tokens);
  const lock = parseLock(tokens) ?? query.lock;
  const into = intoBeforeLock ?? parseInto(tokens) ?? query.into;
  if (orderBy.length === 0 && limit === undefined)
    return lock === query.lock && into === query.into ? query : { ...query, lock, into };
  const isOpen = query.limit === undefined && query.orderBy.length === 0;
  return { ...(isOpen ? query : queryNode(query)), orderBy, limit, lock, into };
}

export function parseCommonTables(tokens: TokenStream): CommonTableNode[] {
  if (!tokens.accept('WITH')) return [];
  const recursive = tokens.accept('RECURSIVE');
  return tokens.list(() => {
    const name = tokens.name();
    const columns = tokens.sees('(') ? tokens.names() : undefined;
    tokens.expect('AS');
    return { name, columns, recursive, query: tokens.inParentheses(parseQuery) };
  });
}

function parseSetOperations(
  tokens: TokenStream,
  first: QueryNode,
  operators: readonly SetOperationNode['operator'][],
  parseOperand: () => QueryNode,
): QueryNode {
  let query = first;
  let open: (SetOperationNode & { operands: QueryNode[] }) | undefined;
  for (let operator = tokens.acceptAny(...operators); operator; operator = tokens.acceptAny(...operators)) {
    const all = tokens.acceptAny('ALL', 'DISTINCT') === 'ALL';
    if (open?.operator !== operator || open.all !== all) {
      tokens.deepen();
      open = { kind: 'set-operation', operator, all, operands: [{ ...query, countsFoundRows: false }] };
      query = queryNode(open, undefined, query.countsFoundRows);
    }
    // After the last operand, INTO is the whole query's.
    const { into, ...operand } = parseOperand();
    open.operands.push(
      into !== undefined && tokens.seesAny('UNION', 'EXCEPT', 'INTERSECT') ? { ...operand, into } : operand,
    );
    if (into !== undefined) query = { ...query, into };
  }
  return query;
}

function parseTerm(tokens: TokenStream): QueryNode {
  if (tokens.sees('(')) return tokens.inParentheses(parseQuery);
  if (tokens.accept('TABLE')) return everyRowOf(tokens.tableName());
  if (!tokens.accept('VALUES')) return parseSelect(tokens);
  const operands = tokens.list(() => {
    tokens.expect('ROW');
    const values = tokens.inParentheses(() => tokens.list(parseExpression));
    return queryNode(
      selectNode(
        values.map((expression, index) => ({
          kind: 'expression',
          expression,
          alias: `column_${index}`,
          text: '',
        })),
      ),
    );
  });
  return queryNode({ kind: 'set-operation', operator: 'UNION', all: true, operands });
}

function parseSelect(tokens: TokenStream): QueryNode {
  tokens.expect('SELECT');
  const written = tokens.peekHints();
  let distinct = false;
  let countsFoundRows = false;
  let isStraight = false;
  while (SELECT_OPTIONS.has(tokens.peek().key)) {
    const { key } = tokens.take();
    if (IGNORED_OPTIONS.includes(key)) tokens.warnIgnored(key, 'the engine chooses how a query runs');
    distinct ||= key.startsWith('DISTINCT');
    countsFoundRows ||= key === 'SQL_CALC_FOUND_ROWS';
    isStraight ||= key === 'STRAIGHT_JOIN';
  }
  const hints = written.length > 0 || isStraight ? parsePlanHints(written, isStraight) : undefined;
  const items = tokens.list(parseSelectItem);
  const into = parseInto(tokens);
  const from = tokens.accept('FROM') && !tokens.accept('DUAL') ? parseFrom(tokens) : undefined;
  const where = parseWhere(tokens);
  const groupBy = tokens.accept('GROUP', 'BY') ? tokens.list(parseExpression) : [];
  const rollup = groupBy.length > 0 && tokens.accept('WITH', 'ROLLUP');
  const having = tokens.accept('HAVING') ? parseExpression(tokens) : undefined;
  const windows = parseNamedWindows(tokens);
  return queryNode(
    { kind: 'select', distinct, items, from, where, groupBy, rollup, having, windows, hints },
    into,
    countsFoundRows,
  );
}

function parseInto(tokens: TokenStream): QueryNode['into'] {
  if (!tokens.accept('INTO')) return undefined;
  const file = acceptOutfile(tokens);
  if (file !== undefined) return file;
  const { program } = tokens;
  const targets = tokens.list(() => {
    if (tokens.accept('@')) return parseUserVariableName(tokens);
    const name = tokens.nameOrText();
    if (program === undefined) throw errors.undeclaredVariable(name);
    return program.requireVariable(name);
  });
  if (targets.every((target) => typeof target === 'string')) return targets;
  // The program takes the row itself.
  if (program !== undefined) program.into = targets;
  return [];
}

/** A heading has 255 characters at most, so there is no need to decode all of a long expression. */
const HEADING_BYTES_MAX = 64 * 1024;

function parseSelectItem(tokens: TokenStream): SelectItem {
  if (tokens.accept('*')) return { kind: 'star', table: undefined };
  const isStarAt = (distance: number) =>
    tokens.peek(distance - 1).key === '.' && tokens.peek(distance).key === '*';
  if (tokens.seesName() && tokens.peek(1).key === '.' && (isStarAt(2) || isStarAt(4))) {
    const table = isStarAt(2) ? { database: undefined, name: tokens.name() } : tokens.tableName();
    tokens.expect('.', '*');
    return { kind: 'star', table };
  }
  const { start } = tokens.peek();
  const expression = parseExpression(tokens);
  const text = tokens.sourceFrom(start, HEADING_BYTES_MAX);
  tokens.refuse('MINUS SELECT');
  const hasAlias = tokens.accept('AS') || tokens.seesName() || tokens.peek().kind === 'string';
  const alias = hasAlias ? (tokens.peek().kind === 'string' ? tokens.text() : tokens.name()) : undefined;
  return { kind: 'expression', expression, alias, text };
}

export function parseWhere(tokens: TokenStream): ExpressionNode | undefined {
  return tokens.accept('WHERE') ? parseExpression(tokens) : undefined;
}

export function parseOrderBy(tokens: TokenStream): OrderNode[] {
  if (!tokens.accept('ORDER', 'BY')) return [];
  return tokens.list(() => ({
    expression: parseExpression(tokens),
    descending: tokens.acceptAny('ASC', 'DESC') === 'DESC',
  }));
}

export function parseLimit(tokens: TokenStream): LimitNode | undefined {
  if (!tokens.accept('LIMIT')) return undefined;
  const first = parseLimitValue(tokens);
  if (tokens.accept(',')) return { offset: first, count: parseLimitValue(tokens) };
  return { count: first, offset: tokens.accept('OFFSET') ? parseLimitValue(tokens) : undefined };
}

function parseLimitValue(tokens: TokenStream): ExpressionNode {
  const index = tokens.acceptPlaceholder();
  if (index !== undefined) return { kind: 'placeholder', index };
  if (tokens.program && tokens.seesName())
    return tokens.program.markOf(tokens.program.requireVariable(tokens.name()));
  const literal = tokens.peek().kind === 'integer' ? acceptLiteral(tokens) : undefined;
  if (literal === undefined) throw tokens.error('a whole number');
  return literal;
}

function parseLock(tokens: TokenStream): LockNode | undefined {
  if (tokens.accept('LOCK', 'IN', 'SHARE', 'MODE')) return { exclusive: false, wait: 'wait', tables: [] };
  if (!tokens.accept('FOR')) return undefined;
  const exclusive = tokens.expectAny('UPDATE', 'SHARE') === 'UPDATE';
  const tables = tokens.accept('OF') ? tokens.list(() => tokens.tableName().name) : [];
  if (tokens.sees('WAIT')) throw errors.notSupported('FOR UPDATE WAIT');
  return {
    exclusive,
    tables,
    wait: tokens.accept('NOWAIT') ? 'nowait' : tokens.accept('SKIP', 'LOCKED') ? 'skip' : 'wait',
  };
}
