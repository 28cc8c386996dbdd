/** ALTER TABLE, after those two words. */
import { errors, limits } from '@atoll/contracts';
import { acceptPartitionChange, acceptPartitioning } from './parse-partitions';
import {
  parseColumnDefinition,
  parseConstraint,
  parseDefaultClause,
  parseTableElement,
  seesConstraint,
  parseIsInvisible,
  seesVisibility,
} from './parse-table-element';
import { parseCharsetOptions, parseTableOptions } from './parse-table-options';
import type { SchemaStatement, TableChange } from './schema-nodes';
import type { TokenStream } from './token-stream';

const CHANGES_MAX = limits.tableChanges.most;

export function parseAlterTable(tokens: TokenStream): SchemaStatement {
  const table = tokens.tableName();
  const change = acceptPartitionChange(tokens);
  if (change !== undefined) return { kind: 'alter-partitions', table, change };
  const changes =
    tokens.atStatementEnd() || tokens.sees('PARTITION') || tokens.sees('REMOVE', 'PARTITIONING')
      ? []
      : tokens.list(parseChange).flat();
  const partitioning = acceptPartitioning(tokens);
  if (partitioning ?? tokens.accept('REMOVE', 'PARTITIONING'))
    changes.push({ kind: 'partition-by', partitioning });
  if (changes.length > CHANGES_MAX) throw errors.notSupported(`ALTER TABLE with over ${CHANGES_MAX} changes`);
  return { kind: 'alter-table', table, changes };
}

/** ALGORITHM and LOCK. */
export function parseMethods(tokens: TokenStream): TableChange[] {
  const methods: TableChange[] = [];
  for (let clause; (clause = tokens.acceptAny('ALGORITHM', 'LOCK'));) {
    tokens.accept('=');
    const choices = clause === 'LOCK' ? ['NONE', 'SHARED', 'EXCLUSIVE'] : ['INSTANT', 'INPLACE', 'COPY'];
    const choice = tokens.expectAny('DEFAULT', ...choices);
    if (choice === 'EXCLUSIVE') tokens.warnIgnored('LOCK=EXCLUSIVE', 'a schema change holds up no reader');
    if (choice === 'COPY') methods.push({ kind: 'rebuild' });
    else methods.push({ kind: 'method', clause: `${clause}=${choice}` });
  }
  return methods;
}

function parseChange(tokens: TokenStream): TableChange[] {
  tokens.refuse('ORDER BY', 'DISCARD', 'IMPORT');
  if (tokens.seesAny('ALGORITHM', 'LOCK')) return parseMethods(tokens);
  if (tokens.accept('ADD')) return parseAdd(tokens);
  if (tokens.accept('DROP')) return [parseDrop(tokens)];
  if (tokens.accept('ALTER')) return [parseAlter(tokens)];
  if (tokens.accept('RENAME')) return [parseRename(tokens)];
  if (tokens.accept('REMOVE', 'TTL')) return [{ kind: 'options', options: { ttl: [] } }];
  if (tokens.accept('FORCE')) return [{ kind: 'rebuild' }];
  if (tokens.accept('DISABLE', 'KEYS') || tokens.accept('ENABLE', 'KEYS')) return [{ kind: 'switch-keys' }];
  if (tokens.accept('CONVERT', 'TO')) {
    const options = parseCharsetOptions(tokens);
    if ((options.charset ?? options.collation) === undefined) throw tokens.error('CHARACTER SET');
    return [{ kind: 'convert', options }];
  }
  const verb = tokens.acceptAny('MODIFY', 'CHANGE');
  if (verb !== undefined) {
    tokens.accept('COLUMN');
    return parsePlacedColumn(tokens, verb === 'CHANGE' ? tokens.name() : tokens.peek().text);
  }
  if (tokens.sees('SET', 'TABLEGROUP')) tokens.take();
  const { start } = tokens.peek();
  const options = parseTableOptions(tokens, false);
  if (tokens.peek().start === start) throw tokens.error('a change to the table');
  return [{ kind: 'options', options }];
}

function parseAdd(tokens: TokenStream): TableChange[] {
  if (seesConstraint(tokens)) return [parseConstraint(tokens)];
  tokens.accept('COLUMN');
  return tokens.sees('(')
    ? tokens.inParentheses(() => tokens.list(parseTableElement)).flat()
    : parsePlacedColumn(tokens, undefined);
}

function parsePlacedColumn(tokens: TokenStream, replaces: string | undefined): TableChange[] {
  const [column, ...constraints] = parseColumnDefinition(tokens);
  const after = tokens.accept('FIRST') ? null : tokens.accept('AFTER') ? tokens.name() : undefined;
  return [{ ...column, replaces, after }, ...constraints];
}

function parseDrop(tokens: TokenStream): TableChange {
  if (tokens.accept('PRIMARY', 'KEY')) return { kind: 'drop-index', name: 'PRIMARY' };
  if (tokens.accept('FOREIGN', 'KEY')) return { kind: 'drop-foreign-key', name: tokens.name() };
  if (tokens.acceptAny('INDEX', 'KEY')) return { kind: 'drop-index', name: tokens.name() };
  if (tokens.accept('CHECK')) return { kind: 'drop-check', name: tokens.name() };
  if (tokens.accept('CONSTRAINT')) return { kind: 'drop-constraint', name: tokens.name() };
  tokens.accept('COLUMN');
  const name = tokens.name();
  tokens.ignoreCascade();
  return { kind: 'drop-column', name };
}

function parseAlter(tokens: TokenStream): TableChange {
  if (tokens.accept('INDEX'))
    return { kind: 'index-visibility', name: tokens.name(), invisible: parseIsInvisible(tokens) };
  if (tokens.acceptAny('CHECK', 'CONSTRAINT')) {
    const name = tokens.name();
    const enforced = !tokens.accept('NOT');
    tokens.expect('ENFORCED');
    return { kind: 'enforce-check', name, enforced };
  }
  tokens.accept('COLUMN');
  const name = tokens.name();
  if (tokens.accept('DROP', 'DEFAULT')) return { kind: 'set-default', name, default: undefined };
  tokens.expect('SET');
  if (seesVisibility(tokens)) return { kind: 'column-visibility', name, invisible: parseIsInvisible(tokens) };
  tokens.expect('DEFAULT');
  return { kind: 'set-default', name, ...parseDefaultClause(tokens) };
}

function parseRename(tokens: TokenStream): TableChange {
  const object = tokens.acceptAny('COLUMN', 'INDEX', 'KEY');
  if (object === undefined) {
    tokens.acceptAny('TO', 'AS');
    return { kind: 'rename-table', to: tokens.tableName() };
  }
  const name = tokens.name();
  tokens.expect('TO');
  return { kind: object === 'COLUMN' ? 'rename-column' : 'rename-index', name, to: tokens.name() };
}
