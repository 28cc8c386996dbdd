/** Column, index and foreign key definitions. */
import { errors } from '@atoll/contracts';
import type { ReferentialAction } from '../schema/definitions';
import { callNode, type ExpressionNode } from './expression-nodes';
import { acceptCall } from './parse-call';
import { acceptLiteral } from './parse-literal';
import { parseColumnType } from './parse-type';
import type {
  CheckNode,
  ColumnDefinitionNode,
  DefaultClause,
  ForeignKeyNode,
  IndexNode,
  IndexPartNode,
  TableElement,
} from './schema-nodes';
import { capture, parseExpressionToStore, printTokens } from './stored-sql';
import type { TokenStream } from './token-stream';

const NOW_WORDS = ['CURRENT_TIMESTAMP', 'NOW', 'LOCALTIME', 'LOCALTIMESTAMP'];

/** A column comes with the keys that were written on it. */
export function parseTableElement(tokens: TokenStream): TableElement[] {
  return seesConstraint(tokens) ? [parseConstraint(tokens)] : parseColumnDefinition(tokens);
}

export function seesConstraint(tokens: TokenStream): boolean {
  return tokens.seesAny(
    'CONSTRAINT',
    'PRIMARY',
    'UNIQUE',
    'FOREIGN',
    'KEY',
    'INDEX',
    'CHECK',
    'FULLTEXT',
    'SPATIAL',
  );
}

export function parseConstraint(tokens: TokenStream): IndexNode | ForeignKeyNode | CheckNode {
  const acceptName = () => (tokens.seesName() ? tokens.name() : undefined);
  const constraintName = tokens.accept('CONSTRAINT') ? acceptName() : undefined;
  if (tokens.sees('CHECK')) return parseCheck(tokens, constraintName);
  if (tokens.accept('FOREIGN', 'KEY')) {
    return {
      kind: 'foreign-key',
      name: constraintName,
      indexName: acceptName(),
      columns: tokens.names(),
      ...parseReference(tokens),
    };
  }
  const role = tokens.accept('PRIMARY') ? 'primary' : parseIndexRole(tokens);
  if (role === 'primary' || role === 'plain') tokens.expectAny('KEY', 'INDEX');
  else tokens.acceptAny('KEY', 'INDEX');
  const name = acceptName() ?? constraintName;
  skipIndexType(tokens);
  return parseIndexBody(tokens, role, name);
}

export function parseIndexRole(tokens: TokenStream): IndexNode['role'] {
  return (
    (['unique', 'fulltext', 'spatial'] as const).find((role) => tokens.accept(role.toUpperCase())) ?? 'plain'
  );
}

function parseCheck(tokens: TokenStream, name: string | undefined): CheckNode {
  tokens.expect('CHECK');
  const sql = parseExpressionToStore(tokens);
  return {
    kind: 'check',
    name,
    sql,
    enforced: tokens.accept('ENFORCED') || !tokens.accept('NOT', 'ENFORCED'),
  };
}

export function skipIndexType(tokens: TokenStream): boolean {
  if (!tokens.accept('USING', 'HASH')) return tokens.accept('USING', 'BTREE');
  tokens.warnIgnored('USING HASH', 'every index is ordered');
  return true;
}

export function parseIndexBody(
  tokens: TokenStream,
  role: IndexNode['role'],
  name: string | undefined,
): IndexNode {
  const parts = tokens.inParentheses(() => tokens.list(parseIndexPart));
  let comment: string | undefined;
  let parser: string | undefined;
  let invisible = false;
  for (;;) {
    tokens.refuse('KEY_BLOCK_SIZE', 'BLOCK_SIZE');
    if (tokens.sees('GLOBAL')) throw errors.notSupported('A GLOBAL index');
    if (tokens.accept('COMMENT')) comment = tokens.text();
    else if (role === 'fulltext' && tokens.accept('WITH', 'PARSER')) parser = tokens.name();
    else if (seesVisibility(tokens)) invisible = parseIsInvisible(tokens);
    // Every index is local: each partition has its own.
    else if (!skipIndexType(tokens) && !tokens.accept('LOCAL'))
      return { kind: 'index', role, name, parts, parser, comment, invisible };
  }
}

export function seesVisibility(tokens: TokenStream): boolean {
  return tokens.seesAny('VISIBLE', 'INVISIBLE');
}

export function parseIsInvisible(tokens: TokenStream): boolean {
  return tokens.expectAny('VISIBLE', 'INVISIBLE') === 'INVISIBLE';
}

function parseIndexPart(tokens: TokenStream): IndexPartNode {
  if (tokens.sees('(')) throw errors.notSupported('An index on an expression');
  const column = tokens.name();
  const prefixLength = tokens.sees('(') ? tokens.inParentheses(() => tokens.integer()) : undefined;
  return { column, prefixLength, descending: tokens.acceptAny('ASC', 'DESC') === 'DESC' };
}

function parseReference(
  tokens: TokenStream,
): Pick<ForeignKeyNode, 'parent' | 'parentColumns' | 'onDelete' | 'onUpdate'> {
  tokens.expect('REFERENCES');
  const parent = tokens.tableName();
  const parentColumns = tokens.names();
  tokens.refuse('MATCH FULL', 'MATCH PARTIAL');
  tokens.accept('MATCH', 'SIMPLE');
  const actions: Record<'DELETE' | 'UPDATE', ReferentialAction> = {
    DELETE: 'NO ACTION',
    UPDATE: 'NO ACTION',
  };
  while (tokens.accept('ON')) actions[tokens.expectAny('DELETE', 'UPDATE')] = parseAction(tokens);
  return { parent, parentColumns, onDelete: actions.DELETE, onUpdate: actions.UPDATE };
}

function parseAction(tokens: TokenStream): ReferentialAction {
  tokens.refuse('SET DEFAULT');
  if (tokens.accept('SET', 'NULL')) return 'SET NULL';
  return tokens.accept('NO', 'ACTION') ? 'NO ACTION' : tokens.expectAny('RESTRICT', 'CASCADE');
}

export function parseColumnDefinition(tokens: TokenStream): [ColumnDefinitionNode, ...TableElement[]] {
  const name = tokens.name();
  const isSerial = tokens.accept('SERIAL');
  let column: ColumnDefinitionNode = {
    kind: 'column',
    name,
    type: isSerial ? { name: 'BIGINT', sizes: [], unsigned: true } : parseColumnType(tokens),
    nullable: isSerial ? false : undefined,
    default: undefined,
    onUpdate: undefined,
    autoIncrement: isSerial,
    comment: undefined,
  };
  const keyOn = (role: IndexNode['role']): IndexNode => {
    return {
      kind: 'index',
      role,
      name: undefined,
      parts: [{ column: name, prefixLength: undefined, descending: false }],
      comment: undefined,
    };
  };
  const constraints: TableElement[] = isSerial ? [keyOn('unique')] : [];
  for (;;) {
    tokens.refuse('COLUMN_FORMAT', 'STORAGE');
    if (tokens.accept('GENERATED', 'ALWAYS', 'AS') || tokens.accept('AS')) {
      const sql = parseExpressionToStore(tokens);
      column = { ...column, generated: { sql, stored: tokens.acceptAny('VIRTUAL', 'STORED') === 'STORED' } };
    } else if (tokens.seesAny('CONSTRAINT', 'CHECK')) {
      const checkName = tokens.accept('CONSTRAINT') && tokens.seesName() ? tokens.name() : undefined;
      constraints.push({ ...parseCheck(tokens, checkName), column: name });
    } else if (tokens.accept('NOT', 'NULL')) column = { ...column, nullable: false };
    else if (tokens.accept('NULL')) column = { ...column, nullable: true };
    else if (tokens.accept('DEFAULT')) column = { ...column, ...parseDefaultClause(tokens) };
    else if (tokens.accept('ON', 'UPDATE')) column = { ...column, onUpdate: parseDefault(tokens) };
    else if (tokens.accept('AUTO_INCREMENT')) column = { ...column, autoIncrement: true };
    else if (tokens.accept('COMMENT')) column = { ...column, comment: tokens.text() };
    else if (tokens.accept('SRID')) column = { ...column, type: { ...column.type, srid: tokens.integer() } };
    else if (tokens.accept('COLLATE'))
      column = { ...column, type: { ...column.type, collation: tokens.nameOrText() } };
    else if (tokens.accept('PRIMARY', 'KEY') || tokens.accept('KEY')) constraints.push(keyOn('primary'));
    else if (tokens.accept('UNIQUE', 'KEY') || tokens.accept('UNIQUE')) constraints.push(keyOn('unique'));
    // MySQL 8.0 ignores this form. Atoll enforces it, as MySQL 9 and MariaDB do.
    else if (tokens.sees('REFERENCES'))
      constraints.push({
        kind: 'foreign-key',
        name: undefined,
        indexName: undefined,
        columns: [name],
        ...parseReference(tokens),
      });
    else if (seesVisibility(tokens)) column = { ...column, invisible: parseIsInvisible(tokens) };
    else return [column, ...constraints];
  }
}

export function parseDefaultClause(tokens: TokenStream): DefaultClause {
  if (tokens.sees('(')) return { default: undefined, defaultSql: parseExpressionToStore(tokens) };
  // MariaDB's dumps write a call without the parentheses around it.
  if (tokens.peek(1).key === '(' && !tokens.seesAny(...NOW_WORDS))
    return { default: undefined, defaultSql: printTokens(tokens, capture(tokens, acceptCall).taken) };
  return { default: parseDefault(tokens), defaultSql: undefined };
}

function parseDefault(tokens: TokenStream): ExpressionNode {
  const negative = tokens.acceptAny('-', '+') === '-';
  const isNow = tokens.seesAny(...NOW_WORDS);
  const value = isNow ? acceptCall(tokens) : acceptLiteral(tokens);
  if (value === undefined) throw tokens.error('a literal or CURRENT_TIMESTAMP');
  if (value.kind === 'call') return { ...value, name: 'NOW' };
  return negative ? callNode('UNARY -', value) : value;
}
