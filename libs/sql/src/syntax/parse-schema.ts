/** Statements about databases, tables and indexes. */
import { parseIndexRole } from './parse-table-element';
import { errors } from '@atoll/contracts';
import { parseAlterTable, parseMethods } from './parse-alter-table';
import { acceptPartitioning } from './parse-partitions';
import { parseQuery, seesQuery } from './parse-query';
import { parseIndexBody, parseTableElement, skipIndexType } from './parse-table-element';
import { parseCharsetOptions, parseTableOptions } from './parse-table-options';
import { acceptView } from './parse-view';
import type { CreateTableNode, MaintenanceNode, SchemaStatement, TableGroupNode } from './schema-nodes';
import type { TokenStream } from './token-stream';

const UNSUPPORTED_OBJECTS = 'AGGREGATE INSTANCE ROLE SERVER TABLESPACE LOGFILE SEQUENCE OUTLINE UNDO'.split(
  ' ',
);

export function acceptSchemaStatement(tokens: TokenStream): SchemaStatement | undefined {
  if (tokens.accept('TRUNCATE', 'TABLE') || tokens.accept('TRUNCATE'))
    return { kind: 'truncate-table', table: tokens.tableName() };
  if (tokens.accept('RENAME', 'TABLE') || tokens.accept('RENAME', 'TABLES')) {
    const pairs = tokens.list(() => {
      const from = tokens.tableName();
      tokens.expect('TO');
      return [from, tokens.tableName()] as const;
    });
    return { kind: 'rename-tables', pairs };
  }
  const operation = tokens.acceptAny('ANALYZE', 'OPTIMIZE', 'CHECK', 'CHECKSUM');
  if (operation !== undefined) return parseMaintenance(tokens, operation);
  const verb = tokens.acceptAny('CREATE', 'ALTER', 'DROP');
  if (verb !== undefined && tokens.accept('TABLEGROUP')) return parseTableGroup(tokens, verb);
  if (verb === undefined) return undefined;
  const parsers = { CREATE: parseCreate, ALTER: parseAlter, DROP: parseDrop };
  return parsers[verb](tokens);
}

function parseTableGroup(tokens: TokenStream, verb: TableGroupNode['verb']): TableGroupNode {
  const conditional =
    verb === 'CREATE'
      ? tokens.accept('IF', 'NOT', 'EXISTS')
      : verb === 'DROP' && tokens.accept('IF', 'EXISTS');
  const head = {
    kind: 'table-group',
    verb,
    conditional,
    name: tokens.name(),
    sharding: undefined,
    tables: [],
  } as const;
  if (verb === 'ALTER' && (tokens.accept('ADD', 'TABLE') || tokens.accept('ADD')))
    return { ...head, tables: tokens.list(() => tokens.tableName()) };
  if (verb === 'DROP' || (verb === 'CREATE' && tokens.atStatementEnd())) return head;
  tokens.expect('SHARDING');
  tokens.accept('=');
  const text = tokens.nameOrText().toUpperCase();
  const sharding = (['NONE', 'PARTITION', 'ADAPTIVE'] as const).find((each) => each === text);
  if (sharding === undefined) throw errors.wrongArguments('SHARDING');
  return { ...head, sharding };
}

function parseMaintenance(tokens: TokenStream, operation: MaintenanceNode['operation']): MaintenanceNode {
  tokens.acceptAny('NO_WRITE_TO_BINLOG', 'LOCAL');
  tokens.expectAny('TABLE', 'TABLES');
  const tables = tokens.list(() => tokens.tableName());
  tokens.refuse('UPDATE HISTOGRAM', 'DROP HISTOGRAM');
  // The one check that there is covers what each of these asks for.
  while (operation === 'CHECK' && acceptCheckOption(tokens)) continue;
  if (operation === 'CHECKSUM') tokens.accept('EXTENDED');
  return { kind: 'maintain-tables', operation, tables };
}

function acceptCheckOption(tokens: TokenStream): boolean {
  return (
    tokens.accept('FOR', 'UPGRADE') ||
    tokens.acceptAny('QUICK', 'FAST', 'MEDIUM', 'EXTENDED', 'CHANGED') !== undefined
  );
}

function parseCreate(tokens: TokenStream): SchemaStatement {
  const view = acceptView(tokens, 'CREATE');
  if (view !== undefined) return view;
  if (tokens.acceptAny('DATABASE', 'SCHEMA')) {
    return {
      kind: 'create-database',
      ifNotExists: tokens.accept('IF', 'NOT', 'EXISTS'),
      name: tokens.name(),
      options: parseCharsetOptions(tokens),
    };
  }
  if (tokens.accept('TABLE')) return parseCreateTable(tokens, false);
  if (tokens.accept('TEMPORARY', 'TABLE')) return parseCreateTable(tokens, true);
  const role = parseIndexRole(tokens);
  if (!tokens.accept('INDEX')) throw unknownObject(tokens, 'CREATE');
  const name = tokens.name();
  skipIndexType(tokens);
  tokens.expect('ON');
  return {
    kind: 'alter-table',
    table: tokens.tableName(),
    changes: [parseIndexBody(tokens, role, name), ...parseMethods(tokens)],
  };
}

function parseDrop(tokens: TokenStream): SchemaStatement {
  if (tokens.acceptAny('DATABASE', 'SCHEMA'))
    return { kind: 'drop-database', ifExists: tokens.accept('IF', 'EXISTS'), name: tokens.name() };
  const temporary = tokens.accept('TEMPORARY');
  const object = temporary
    ? tokens.expectAny('TABLE', 'TABLES')
    : tokens.acceptAny('TABLE', 'TABLES', 'VIEW');
  if (object !== undefined) {
    const ifExists = tokens.accept('IF', 'EXISTS');
    const tables = tokens.list(() => tokens.tableName());
    tokens.ignoreCascade();
    return object === 'VIEW'
      ? { kind: 'drop-view', ifExists, views: tables }
      : { kind: 'drop-table', ifExists, tables, temporary };
  }
  if (!tokens.accept('INDEX')) throw unknownObject(tokens, 'DROP');
  const name = tokens.name();
  tokens.expect('ON');
  return {
    kind: 'alter-table',
    table: tokens.tableName(),
    changes: [{ kind: 'drop-index', name }, ...parseMethods(tokens)],
  };
}

function parseAlter(tokens: TokenStream): SchemaStatement {
  if (tokens.acceptAny('DATABASE', 'SCHEMA')) {
    const name = tokens.seesName() && !tokens.seesAny('CHARSET', 'ENCRYPTION') ? tokens.name() : undefined;
    tokens.refuse('READ ONLY');
    if (tokens.atStatementEnd()) throw tokens.error('an option');
    return { kind: 'alter-database', name, options: parseCharsetOptions(tokens) };
  }
  const view = acceptView(tokens, 'ALTER');
  if (view !== undefined) return view;
  if (!tokens.accept('TABLE')) throw unknownObject(tokens, 'ALTER');
  return parseAlterTable(tokens);
}

function unknownObject(tokens: TokenStream, verb: string): Error {
  tokens.refuse('EXTERNAL TABLE', 'MATERIALIZED VIEW', 'RESOURCE GROUP', 'RESTORE POINT');
  return tokens.seesAny(...UNSUPPORTED_OBJECTS)
    ? errors.notSupported(`${verb} ${tokens.peek().key}`)
    : tokens.error(`what to ${verb}`);
}

function parseCreateTable(tokens: TokenStream, temporary: boolean): CreateTableNode {
  const head = {
    kind: 'create-table',
    temporary,
    ifNotExists: tokens.accept('IF', 'NOT', 'EXISTS'),
    table: tokens.tableName(),
  } as const;
  if (tokens.sees('LIKE') || tokens.sees('(', 'LIKE')) {
    const parseLike = () => {
      tokens.expect('LIKE');
      return tokens.tableName();
    };
    return {
      ...head,
      elements: [],
      options: {},
      like: tokens.sees('(') ? tokens.inParentheses(parseLike) : parseLike(),
    };
  }
  const hasElements = tokens.sees('(') && !['SELECT', 'WITH', '('].includes(tokens.peek(1).key);
  const elements = hasElements ? tokens.inParentheses(() => tokens.list(parseTableElement)).flat() : [];
  const options = parseTableOptions(tokens, true);
  const partitioning = acceptPartitioning(tokens);
  tokens.refuse('WITH COLUMN GROUP');
  if (tokens.seesAny('IGNORE', 'REPLACE'))
    throw errors.notSupported(`CREATE TABLE ... ${tokens.peek().key} SELECT`);
  const query = tokens.accept('AS') || tokens.sees('(') || seesQuery(tokens) ? parseQuery(tokens) : undefined;
  return { ...head, elements, options, partitioning, query };
}
