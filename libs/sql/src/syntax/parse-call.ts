/** Function calls, with those that have a syntax of their own. */
import { errors } from '@atoll/contracts';
import { callNode, type AggregateNode, type ExpressionNode } from './expression-nodes';
import { parseColumn, parseExpression, parseOperand } from './parse-expression';
import { parseOrderBy } from './parse-query';
import { parseCastType } from './parse-type';
import { withWindow } from './parse-window';
import type { TokenStream } from './token-stream';

const AGGREGATES = new Set(
  `COUNT SUM AVG MIN MAX GROUP_CONCAT BIT_AND BIT_OR BIT_XOR STD STDDEV STDDEV_POP STDDEV_SAMP VARIANCE VAR_POP
  VAR_SAMP JSON_ARRAYAGG JSON_OBJECTAGG`.split(/\s+/),
);
const WITHOUT_PARENTHESES = new Set(
  'CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP CURRENT_USER LOCALTIME LOCALTIMESTAMP UTC_DATE UTC_TIME UTC_TIMESTAMP'.split(
    ' ',
  ),
);
/** Reserved words that name functions. */
const RESERVED_FUNCTIONS = new Set(
  `CHAR CONVERT DATABASE SCHEMA IF INSERT LEFT RIGHT MOD REPEAT REPLACE VALUES GROUPING CUME_DIST DENSE_RANK
  FIRST_VALUE LAG LAST_VALUE LEAD NTH_VALUE NTILE PERCENT_RANK RANK ROW_NUMBER`.split(/\s+/),
);
const INTERVAL_UNITS =
  `MICROSECOND SECOND MINUTE HOUR DAY WEEK MONTH QUARTER YEAR SECOND_MICROSECOND MINUTE_MICROSECOND
  MINUTE_SECOND HOUR_MICROSECOND HOUR_SECOND HOUR_MINUTE DAY_MICROSECOND DAY_SECOND DAY_MINUTE DAY_HOUR YEAR_MONTH`.split(
    /\s+/,
  );

export function parseIntervalUnit(tokens: TokenStream): string {
  const unit = tokens.peek().key.replace(/^SQL_TSI_/, '');
  if (!INTERVAL_UNITS.includes(unit)) throw tokens.error('a unit of time');
  tokens.take();
  return unit;
}

export function acceptCall(tokens: TokenStream): ExpressionNode | undefined {
  const { key: name, text: written } = tokens.peek();
  if (tokens.accept('INTERVAL')) return parseLeadingInterval(tokens);
  if (name === 'MATCH') return parseMatch(tokens);
  if (tokens.peek(1).key !== '(')
    return WITHOUT_PARENTHESES.has(name) ? callNode(tokens.take().key) : undefined;
  if (name === '' || !(tokens.seesName() || RESERVED_FUNCTIONS.has(name) || WITHOUT_PARENTHESES.has(name)))
    return undefined;
  tokens.take();
  const call = tokens.inParentheses(() =>
    AGGREGATES.has(name) ? parseAggregate(tokens, name) : parseArguments(tokens, name, written),
  );
  return withWindow(tokens, call);
}

/** `INTERVAL 1 DAY + date`, or the function `INTERVAL(n, ...)`. */
function parseLeadingInterval(tokens: TokenStream): ExpressionNode {
  const amount = parseExpression(tokens);
  if (amount.kind === 'row') return { kind: 'call', name: 'INTERVAL', operands: amount.items };
  const option = parseIntervalUnit(tokens);
  tokens.expect('+');
  return { ...callNode('DATE_ADD', parseOperand(tokens), amount), option };
}

/** The operands are the search string and then the columns. */
function parseMatch(tokens: TokenStream): ExpressionNode {
  tokens.expect('MATCH');
  const parseColumns = () => tokens.list(parseColumn);
  const columns = tokens.sees('(') ? tokens.inParentheses(parseColumns) : parseColumns();
  tokens.expect('AGAINST');
  return tokens.inParentheses(() => {
    const call = callNode('MATCH', parseOperand(tokens), ...columns);
    if (tokens.accept('IN', 'BOOLEAN', 'MODE')) return { ...call, option: 'boolean' };
    tokens.accept('IN', 'NATURAL', 'LANGUAGE', 'MODE');
    return { ...call, option: tokens.accept('WITH', 'QUERY', 'EXPANSION') ? 'expansion' : 'natural' };
  });
}

function parseAggregate(tokens: TokenStream, name: string): AggregateNode {
  const distinct = tokens.acceptAny('DISTINCT', 'ALL') === 'DISTINCT';
  const isConcatenation = name === 'GROUP_CONCAT';
  const takesList = isConcatenation || name === 'JSON_OBJECTAGG' || (name === 'COUNT' && distinct);
  const countsRows = name === 'COUNT' && !distinct && tokens.accept('*');
  const operands = countsRows ? [] : takesList ? tokens.list(parseExpression) : [parseExpression(tokens)];
  const orderBy = isConcatenation ? parseOrderBy(tokens) : [];
  const separator = isConcatenation && tokens.accept('SEPARATOR') ? tokens.text() : undefined;
  return { kind: 'aggregate', name, operands, distinct, orderBy, separator };
}

function parseArguments(tokens: TokenStream, name: string, written: string): ExpressionNode {
  const after = (keyword: string) => {
    tokens.expect(keyword);
    return parseExpression(tokens);
  };
  switch (name) {
    case 'CAST':
    case 'CONVERT':
      return parseCast(tokens, name);
    case 'VALUES':
      return { kind: 'inserted-value', column: parseColumn(tokens) };
    case 'TRIM':
      return parseTrim(tokens);
    case 'JSON_VALUE':
      return parseJsonValue(tokens);
    case 'POSITION':
      return callNode('LOCATE', parseOperand(tokens), after('IN'));
    case 'EXTRACT':
      return { option: parseIntervalUnit(tokens), ...callNode(name, after('FROM')) };
    case 'TIMESTAMPADD':
    case 'TIMESTAMPDIFF': {
      const option = parseIntervalUnit(tokens);
      const first = after(',');
      const second = after(',');
      return {
        option,
        ...(name === 'TIMESTAMPADD' ? callNode('DATE_ADD', second, first) : callNode(name, first, second)),
      };
    }
    case 'GET_FORMAT':
      return {
        option: tokens.expectAny('DATE', 'TIME', 'DATETIME', 'TIMESTAMP'),
        ...callNode(name, after(',')),
      };
    case 'DATE_ADD':
    case 'DATE_SUB':
    case 'ADDDATE':
    case 'SUBDATE':
      return parseDateArithmetic(tokens, name);
    default: {
      const operands = tokens.sees(')') ? [] : tokens.list(parseExpression);
      if (/^(SUBSTR(ING)?|MID)$/.test(name) && operands.length === 1) {
        operands.push(after('FROM'));
        if (tokens.sees('FOR')) operands.push(after('FOR'));
      }
      return {
        kind: 'call',
        name,
        written,
        operands,
        option: name === 'CHAR' && tokens.accept('USING') ? tokens.nameOrText() : undefined,
      };
    }
  }
}

function parseCast(tokens: TokenStream, name: string): ExpressionNode {
  const operand = parseExpression(tokens);
  if (name === 'CONVERT' && tokens.accept('USING')) {
    return { kind: 'cast', operand, type: { name: 'CHAR', sizes: [], charset: tokens.nameOrText() } };
  }
  tokens.refuse('AT TIME ZONE');
  tokens.expect(name === 'CAST' ? 'AS' : ',');
  return { kind: 'cast', operand, type: parseCastType(tokens) };
}

function parseJsonValue(tokens: TokenStream): ExpressionNode {
  const document = parseExpression(tokens);
  tokens.expect(',');
  const path = parseExpression(tokens);
  const type = tokens.accept('RETURNING') ? parseCastType(tokens) : undefined;
  for (const event of ['EMPTY', 'ERROR']) {
    if (tokens.seesAny('DEFAULT', 'ERROR'))
      throw errors.notSupported(`JSON_VALUE with ${tokens.peek().key} ON EMPTY or ON ERROR`);
    tokens.accept('NULL', 'ON', event);
  }
  if (type?.name === 'JSON') return callNode('JSON_EXTRACT', document, path);
  const operand = callNode('JSON_VALUE', document, path);
  return type === undefined ? operand : { kind: 'cast', operand, type };
}

/** The operands are the text, and then what to remove, if that was given. */
function parseTrim(tokens: TokenStream): ExpressionNode {
  const side = tokens.acceptAny('LEADING', 'TRAILING', 'BOTH');
  const option = side ?? 'BOTH';
  if (side !== undefined && tokens.accept('FROM'))
    return { ...callNode('TRIM', parseExpression(tokens)), option };
  const first = parseExpression(tokens);
  if (side === undefined && !tokens.sees('FROM')) return { ...callNode('TRIM', first), option };
  tokens.expect('FROM');
  return { ...callNode('TRIM', parseExpression(tokens), first), option };
}

function parseDateArithmetic(tokens: TokenStream, name: string): ExpressionNode {
  const date = parseExpression(tokens);
  tokens.expect(',');
  const hasUnit = tokens.accept('INTERVAL');
  if (!hasUnit && name.startsWith('DATE_')) throw tokens.error('INTERVAL');
  const call = callNode(name.includes('ADD') ? 'DATE_ADD' : 'DATE_SUB', date, parseExpression(tokens));
  return { ...call, option: hasUnit ? parseIntervalUnit(tokens) : 'DAY' };
}
