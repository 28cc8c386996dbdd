/** INSERT, REPLACE, UPDATE and DELETE. */
import { errors } from '@atoll/contracts';
import type { Steps } from '../common/steps';
import type { AssignmentNode, DeleteNode, InsertNode, RowChoice, UpdateNode } from './change-nodes';
import {
  isSignedLiteral,
  type CommonTableNode,
  type ExpressionNode,
  type TableName,
} from './expression-nodes';
import type { FromNode } from './from-nodes';
import { parseColumn, parseExpression } from './parse-expression';
import { parseFrom } from './parse-from';
import { acceptPartitionNames } from './parse-partitions';
import { parseLimit, parseOrderBy, parseQuery, parseWhere, seesQuery } from './parse-query';
import { TOKEN_BYTES, type TokenStream } from './token-stream';

/** The literals of a long INSERT get no plan. */
const LITERAL_ROW_TOKEN_BYTES = 40;

/** Each row of VALUES is a step. */
export function* parseInsert(tokens: TokenStream): Steps<InsertNode> {
  const replace = tokens.take().key === 'REPLACE';
  // It asks not to hold up readers, and no INSERT does. pt-online-schema-change sends it, and stops at any warning.
  if (!tokens.accept('LOW_PRIORITY')) tokens.ignorePriority('HIGH_PRIORITY', 'DELAYED');
  const ignore = !replace && tokens.accept('IGNORE');
  tokens.accept('INTO');
  const table = tokens.tableName();
  const partitions = acceptPartitionNames(tokens);
  const { columns, source } = yield* parseInsertSource(tokens);
  const rowAlias = source.kind === 'values' && tokens.accept('AS') ? tokens.name() : undefined;
  const aliasColumns = rowAlias !== undefined && tokens.sees('(') ? tokens.names() : undefined;
  const onDuplicate =
    !replace && tokens.accept('ON', 'DUPLICATE', 'KEY', 'UPDATE') ? tokens.list(parseAssignment) : [];
  return {
    kind: 'insert',
    table,
    partitions,
    columns,
    source,
    replace,
    ignore,
    rowAlias,
    aliasColumns,
    onDuplicate,
  };
}

function* parseInsertSource(tokens: TokenStream): Steps<Pick<InsertNode, 'columns' | 'source'>> {
  if (tokens.accept('SET')) {
    const assignments = tokens.list(parseAssignment);
    return {
      columns: assignments.map(({ column }) => column),
      source: { kind: 'values', rows: [assignments.map(({ value }) => value)] },
    };
  }
  const hasColumns = !tokens.accept('(', ')') && tokens.sees('(') && tokens.seesName(1);
  const columns = hasColumns ? tokens.inParentheses(() => tokens.list(parseColumn)) : undefined;
  if (tokens.acceptAny('VALUES', 'VALUE'))
    return { columns, source: { kind: 'values', rows: yield* parseRows(tokens) } };
  if (!seesQuery(tokens) && !tokens.sees('(')) throw tokens.error('VALUES, SET or SELECT');
  return { columns, source: parseQuery(tokens) };
}

function* parseRows(tokens: TokenStream): Steps<ExpressionNode[][]> {
  const rows: ExpressionNode[][] = [];
  do {
    const start = tokens.previousEnd;
    const row = parseRow(tokens);
    rows.push(row);
    // The rows of one statement are much alike, so this one stands for the next.
    tokens.tokenBytes = row.every(isSignedLiteral) ? LITERAL_ROW_TOKEN_BYTES : TOKEN_BYTES;
    yield tokens.previousEnd - start;
  } while (tokens.accept(','));
  tokens.tokenBytes = TOKEN_BYTES;
  return rows;
}

function parseRow(tokens: TokenStream): ExpressionNode[] {
  tokens.accept('ROW');
  return tokens.inParentheses(() => (tokens.sees(')') ? [] : tokens.list(parseExpression)));
}

export function parseAssignment(tokens: TokenStream): AssignmentNode {
  const column = parseColumn(tokens);
  tokens.expectAny('=', ':=');
  return { column, value: parseExpression(tokens) };
}

export function parseUpdate(tokens: TokenStream, commonTables: readonly CommonTableNode[]): UpdateNode {
  tokens.expect('UPDATE');
  tokens.ignorePriority('LOW_PRIORITY');
  const ignore = tokens.accept('IGNORE');
  const from = parseFrom(tokens);
  tokens.expect('SET');
  return {
    kind: 'update',
    commonTables,
    ignore,
    assignments: tokens.list(parseAssignment),
    ...parseChoice(tokens, from, 'UPDATE'),
  };
}

export function parseDelete(tokens: TokenStream, commonTables: readonly CommonTableNode[]): DeleteNode {
  tokens.expect('DELETE');
  tokens.ignorePriority('LOW_PRIORITY');
  if (tokens.accept('QUICK')) tokens.warnIgnored('QUICK', 'there is one way to delete');
  const ignore = tokens.accept('IGNORE');
  const hasUsing = tokens.accept('FROM') ? seesUsingForm(tokens) : undefined;
  const targets = hasUsing === false ? undefined : tokens.list(parseDeleteTarget);
  if (targets !== undefined) tokens.expect(hasUsing ? 'USING' : 'FROM');
  const from = parseFrom(tokens);
  if (targets === undefined && from.kind !== 'table') throw tokens.error('USING');
  return { kind: 'delete', commonTables, ignore, targets, ...parseChoice(tokens, from, 'DELETE') };
}

/** Tells `DELETE FROM a, b USING ...` from `DELETE FROM a ...`. */
function seesUsingForm(tokens: TokenStream): boolean {
  let distance = 1;
  while (tokens.peek(distance).key === '.' && distance < 5) distance += 2;
  return [',', 'USING'].includes(tokens.peek(distance).key);
}

function parseDeleteTarget(tokens: TokenStream): TableName {
  const table =
    tokens.peek(2).key === '*' ? { database: undefined, name: tokens.name() } : tokens.tableName();
  tokens.accept('.', '*');
  return table;
}

function parseChoice(
  tokens: TokenStream,
  from: FromNode,
  verb: string,
): Omit<RowChoice, 'commonTables' | 'ignore'> {
  const where = parseWhere(tokens);
  const orderBy = parseOrderBy(tokens);
  const limit = parseLimit(tokens);
  if (from.kind === 'join' && (orderBy.length > 0 || limit !== undefined))
    throw errors.wrongUsage(verb, limit ? 'LIMIT' : 'ORDER BY');
  if (limit?.offset !== undefined) throw tokens.error('no offset in this LIMIT');
  return { from, where, orderBy, limit };
}
