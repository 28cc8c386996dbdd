/** Statements about databases, tables and indexes. */
import { errors } from '@atoll/contracts';
import { seesQuery } from './parse-query';
import {
  parseConstraint,
  parseIndexBody,
  parseTableElement,
  seesConstraint,
  skipIndexType,
} from './parse-table-element';
import { acceptCharsetKeyword } from './parse-type';
import type {
  AlterTableNode,
  CharsetOptions,
  CreateTableNode,
  SchemaStatement,
  TableChange,
  TableOptions,
} from './schema-nodes';
import type { TokenStream } from './token-stream';

const UNBUILT_OBJECTS =
  'VIEW TRIGGER PROCEDURE FUNCTION EVENT ROLE SERVER TABLESPACE TABLEGROUP LOGFILE SEQUENCE UNDO TEMPORARY FULLTEXT SPATIAL'.split(
    ' ',
  );
const UNBUILT_OPTIONS =
  `AVG_ROW_LENGTH CHECKSUM COMPRESSION CONNECTION DATA DELAY_KEY_WRITE ENCRYPTION INSERT_METHOD KEY_BLOCK_SIZE
  MAX_ROWS MIN_ROWS PACK_KEYS ROW_FORMAT STATS_AUTO_RECALC STATS_PERSISTENT STATS_SAMPLE_PAGES TABLESPACE TABLEGROUP TTL
  KV_ATTRIBUTES`.split(/\s+/);
const UNBUILT_CHANGES =
  `ADD ALTER CHANGE MODIFY DROP RENAME CONVERT ORDER FORCE DISABLE ENABLE DISCARD IMPORT ALGORITHM LOCK ENGINE
  AUTO_INCREMENT COMMENT DEFAULT CHARACTER CHARSET COLLATE PARTITION TRUNCATE COALESCE REORGANIZE EXCHANGE REMOVE`.split(
    /\s+/,
  );

export function acceptSchemaStatement(tokens: TokenStream): SchemaStatement | undefined {
  if (tokens.accept('TRUNCATE', 'TABLE') || tokens.accept('TRUNCATE'))
    return { kind: 'truncate-table', table: tokens.tableName() };
  const verb = tokens.acceptAny('CREATE', 'ALTER', 'DROP');
  return verb && { CREATE: parseCreate, ALTER: parseAlter, DROP: parseDrop }[verb](tokens);
}

function parseCreate(tokens: TokenStream): SchemaStatement {
  if (tokens.acceptAny('DATABASE', 'SCHEMA')) {
    return {
      kind: 'create-database',
      ifNotExists: tokens.accept('IF', 'NOT', 'EXISTS'),
      name: tokens.name(),
      options: parseCharsetOptions(tokens),
    };
  }
  if (tokens.accept('TABLE')) return parseCreateTable(tokens);
  const role = tokens.accept('UNIQUE') ? 'unique' : 'plain';
  if (!tokens.accept('INDEX')) throw unknownObject(tokens, 'CREATE');
  const name = tokens.name();
  skipIndexType(tokens);
  tokens.expect('ON');
  return { kind: 'alter-table', table: tokens.tableName(), changes: [parseIndexBody(tokens, role, name)] };
}

function parseDrop(tokens: TokenStream): SchemaStatement {
  if (tokens.acceptAny('DATABASE', 'SCHEMA'))
    return { kind: 'drop-database', ifExists: tokens.accept('IF', 'EXISTS'), name: tokens.name() };
  if (tokens.acceptAny('TABLE', 'TABLES')) {
    const [ifExists, tables] = [tokens.accept('IF', 'EXISTS'), tokens.list(() => tokens.tableName())];
    tokens.acceptAny('RESTRICT', 'CASCADE');
    return { kind: 'drop-table', ifExists, tables };
  }
  if (!tokens.accept('INDEX')) throw unknownObject(tokens, 'DROP');
  const name = tokens.name();
  tokens.expect('ON');
  return { kind: 'alter-table', table: tokens.tableName(), changes: [{ kind: 'drop-index', name }] };
}

function parseAlter(tokens: TokenStream): AlterTableNode {
  if (tokens.seesAny('DATABASE', 'SCHEMA', 'INSTANCE'))
    throw errors.notSupported(`ALTER ${tokens.peek().key}`);
  if (!tokens.accept('TABLE')) throw unknownObject(tokens, 'ALTER');
  return { kind: 'alter-table', table: tokens.tableName(), changes: tokens.list(parseTableChange) };
}

function unknownObject(tokens: TokenStream, verb: string): Error {
  if (tokens.seesAny('OR', 'ALGORITHM', 'DEFINER', 'SQL'))
    return errors.notSupported('A view or stored program');
  return tokens.seesAny(...UNBUILT_OBJECTS)
    ? errors.notSupported(`${verb} ${tokens.peek().key}`)
    : tokens.error(`what to ${verb}`);
}

function parseTableChange(tokens: TokenStream): TableChange {
  if (tokens.accept('ADD')) {
    if (seesConstraint(tokens)) return parseConstraint(tokens);
    throw errors.notSupported(`ALTER TABLE ... ADD ${tokens.sees('PARTITION') ? 'PARTITION' : 'COLUMN'}`);
  }
  if (tokens.accept('DROP', 'FOREIGN', 'KEY')) return { kind: 'drop-foreign-key', name: tokens.name() };
  if (tokens.accept('DROP', 'INDEX') || tokens.accept('DROP', 'KEY'))
    return { kind: 'drop-index', name: tokens.name() };
  if (tokens.seesAny(...UNBUILT_CHANGES, ...UNBUILT_OPTIONS))
    throw errors.notSupported(`ALTER TABLE ... ${tokens.peek().key}`);
  throw tokens.error('a change to the table');
}

function parseCreateTable(tokens: TokenStream): CreateTableNode {
  const [ifNotExists, table] = [tokens.accept('IF', 'NOT', 'EXISTS'), tokens.tableName()];
  if (tokens.sees('LIKE') || tokens.sees('(', 'LIKE')) throw errors.notSupported('CREATE TABLE ... LIKE');
  const hasElements = tokens.sees('(') && tokens.peek(1).key !== 'SELECT';
  const elements = hasElements ? tokens.inParentheses(() => tokens.list(parseTableElement)).flat() : [];
  const options = parseTableOptions(tokens);
  tokens.refuse('PARTITION BY');
  if (tokens.seesAny('AS', 'IGNORE', 'REPLACE', '(') || seesQuery(tokens))
    throw errors.notSupported('CREATE TABLE ... SELECT');
  return { kind: 'create-table', table, ifNotExists, elements, options };
}

function parseTableOptions(tokens: TokenStream): TableOptions {
  let options: TableOptions = {};
  for (;;) {
    options = { ...options, ...parseCharsetOptions(tokens) };
    if (tokens.seesAny(...UNBUILT_OPTIONS))
      throw errors.notSupported(`The table option ${tokens.peek().key}`);
    const option = tokens.acceptAny('ENGINE', 'COMMENT', 'AUTO_INCREMENT', ',');
    if (option === undefined) return options;
    tokens.accept('=');
    if (option === 'ENGINE') options = { ...options, engine: tokens.nameOrText() };
    if (option === 'COMMENT') options = { ...options, comment: tokens.text() };
    if (option !== 'AUTO_INCREMENT') continue;
    if (tokens.peek().kind !== 'integer') throw tokens.error('a whole number');
    options = { ...options, autoIncrement: BigInt(tokens.take().text) };
  }
}

function parseCharsetOptions(tokens: TokenStream): CharsetOptions {
  let options: CharsetOptions = {};
  for (;;) {
    tokens.accept('DEFAULT');
    tokens.refuse('ENCRYPTION');
    const field = acceptCharsetKeyword(tokens)
      ? 'charset'
      : tokens.accept('COLLATE')
        ? 'collation'
        : undefined;
    if (field === undefined) return options;
    tokens.accept('=');
    options = { ...options, [field]: tokens.nameOrText() };
  }
}
