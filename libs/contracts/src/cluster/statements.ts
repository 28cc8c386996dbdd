/** The SQL forms of the commands for units, pools, tenants and parameters. */
import type { RequestOf } from '../command';
import { errors } from '../errors';
import { declareStatements, type StatementInput, type StatementReader } from '../operator-statement';
import { isProxyParameter } from '../parameters';
import { acceptCharsetKeyword, acceptValue, parseName } from '../statement-clauses';
import { clusterCommands } from './commands';

type Options = Readonly<
  Record<string, readonly [field: string, parse: (tokens: StatementReader) => unknown]>
>;

const parseNameList = (tokens: StatementReader) =>
  tokens.inParentheses(() => (tokens.sees(')') ? [] : tokens.list(parseName)));

function parseNumber(tokens: StatementReader): number {
  const sign = tokens.accept('-') ? -1 : 1;
  const { kind, text } = tokens.peek();
  if ((kind !== 'integer' && kind !== 'decimal' && kind !== 'string') || Number.isNaN(Number(text)))
    throw tokens.error('a number');
  return sign * Number(tokens.take().text);
}

function parseValue(tokens: StatementReader): string {
  const sign = tokens.accept('-') ? '-' : '';
  const { kind } = tokens.peek();
  return sign + (kind === 'integer' || kind === 'decimal' ? tokens.take().text : tokens.nameOrText());
}

const parseSize = (tokens: StatementReader) =>
  tokens.peek().kind === 'integer' ? tokens.integer() : parseValue(tokens);

const UNIT_OPTIONS: Options = {
  MAX_CPU: ['maxCpu', parseNumber],
  MIN_CPU: ['minCpu', parseNumber],
  MEMORY_SIZE: ['memorySize', parseSize],
  LOG_DISK_SIZE: ['logDiskSize', parseSize],
  MAX_IOPS: ['maxIops', parseNumber],
  MIN_IOPS: ['minIops', parseNumber],
  IOPS_WEIGHT: ['iopsWeight', parseNumber],
};
const POOL_OPTIONS: Options = {
  UNIT: ['unit', parseName],
  UNIT_NUM: ['unitNum', parseNumber],
  ZONE_LIST: ['zoneList', parseNameList],
};
const TENANT_OPTIONS: Options = {
  RESOURCE_POOL_LIST: ['resourcePoolList', parseNameList],
  LOCALITY: ['locality', parseName],
  PRIMARY_ZONE: ['primaryZone', parseName],
  COMMENT: ['comment', parseName],
  COLLATE: ['collate', parseName],
  READ: ['readOnly', (tokens) => tokens.expectAny('ONLY', 'WRITE') === 'ONLY'],
};

function parseIds(tokens: StatementReader): number[] {
  tokens.accept('=');
  return tokens.inParentheses(() => tokens.list(() => tokens.integer()));
}

/** Commas between options, and `=` before values, may be left out. */
function parseOptions(tokens: StatementReader, options: Options): StatementInput {
  const input: StatementInput = {};
  for (;;) {
    if (options === TENANT_OPTIONS) tokens.accept('DEFAULT');
    const isCharset = options === TENANT_OPTIONS && acceptCharsetKeyword(tokens);
    const option = isCharset
      ? (['charset', parseName] as const)
      : options[tokens.acceptAny(...Object.keys(options)) ?? ''];
    if (option === undefined) return input;
    tokens.accept('=');
    const [field, parse] = option;
    input[field] = parse(tokens);
    tokens.accept(',');
  }
}

function parseTenantChanges(tokens: StatementReader): StatementInput {
  if (tokens.seesAny('LOCK', 'UNLOCK')) return { locked: tokens.take().key === 'LOCK' };
  if (tokens.accept('RENAME', 'GLOBAL_NAME', 'TO')) return { newName: parseName(tokens) };
  tokens.accept('SET');
  return parseTenantOptions(tokens);
}

function parseTenantOptions(tokens: StatementReader): StatementInput {
  const input = parseOptions(tokens, TENANT_OPTIONS);
  tokens.refuse('ZONE_LIST', 'REPLICA_NUM');
  const hasSet = tokens.accept('SET');
  if (!tokens.accept('VARIABLES') && !hasSet) return input;
  const variables = tokens.list(() => {
    const name = tokens.anyName().toLowerCase();
    tokens.expectAny('=', 'TO');
    return [name, parseValue(tokens)] as const;
  });
  return { ...input, variables: Object.fromEntries(variables) };
}

/** `name`, and then options, of which there must be one. */
function parseAlteration(parseChanges: (tokens: StatementReader) => StatementInput) {
  return (tokens: StatementReader): StatementInput => {
    const name = parseName(tokens);
    const changes = parseChanges(tokens);
    tokens.refuse('SPLIT', 'MERGE');
    if (Object.keys(changes).length === 0) throw tokens.error('something to change');
    return { name, ...changes };
  };
}

/** `[IF NOT EXISTS] name`, and then options. */
function parseCreation(parseSettings: (tokens: StatementReader) => StatementInput) {
  return (tokens: StatementReader): StatementInput => {
    const ifNotExists = tokens.accept('IF', 'NOT', 'EXISTS');
    const input = { ifNotExists, name: parseName(tokens), ...parseSettings(tokens) };
    tokens.refuse('SPLIT', 'MERGE');
    return input;
  };
}

function parseDrop(tokens: StatementReader): StatementInput {
  return { ifExists: tokens.accept('IF', 'EXISTS'), name: parseName(tokens) };
}

/** FORCE and PURGE bypass the recycle bin. */
function parseDropTenant(tokens: StatementReader): StatementInput {
  const input = parseDrop(tokens);
  return tokens.acceptAny('FORCE', 'PURGE') ? { ...input, toRecycleBin: undefined } : input;
}

const parseUnitOptions = (tokens: StatementReader) => parseOptions(tokens, UNIT_OPTIONS);
const parsePoolOptions = (tokens: StatementReader) => parseOptions(tokens, POOL_OPTIONS);

function parsePoolChanges(tokens: StatementReader): StatementInput {
  const options = parsePoolOptions(tokens);
  return tokens.accept('DELETE', 'UNIT') ? { ...options, deleteUnits: parseIds(tokens) } : options;
}

function parseUnitCount(tokens: StatementReader): StatementInput {
  const name = parseName(tokens);
  tokens.expect('UNIT_NUM');
  tokens.accept('=');
  const unitNum = parseNumber(tokens);
  const deleteUnitGroups = tokens.accept('DELETE', 'UNIT_GROUP') ? parseIds(tokens) : undefined;
  return { name, unitNum, deleteUnitGroups };
}

/** What no other ALTER SYSTEM statement has taken. */
function parseSystemParameters(tokens: StatementReader): StatementInput {
  const unbuilt = ['BEGIN ROLLING UPGRADE', 'END ROLLING UPGRADE', 'RUN UPGRADE JOB'].find((phrase) =>
    tokens.sees(...phrase.split(' ')),
  );
  if (unbuilt !== undefined) throw errors.notSupported(`ALTER SYSTEM ${unbuilt}`);
  const hasSet = tokens.accept('SET');
  if (!hasSet && tokens.peek().kind === 'word' && tokens.peek(1).key !== '=')
    throw errors.notSupported(`ALTER SYSTEM ${tokens.peek().key} ${tokens.peek(1).key}`.trim());
  return { parameters: tokens.list(parseParameter) };
}

function parseProxyConfig(tokens: StatementReader): StatementInput {
  tokens.expect('SET');
  const parameters = tokens.list(parseParameter);
  const unknown = parameters.find(({ name }) => !isProxyParameter(name));
  if (unknown !== undefined) throw errors.unknownParameter(unknown.name);
  return { parameters };
}

function parseParameter(
  tokens: StatementReader,
): RequestOf<typeof clusterCommands.setParameters>['parameters'][number] {
  const name = tokens.anyName().toLowerCase();
  tokens.expect('=');
  const value = parseValue(tokens);
  const comment = tokens.accept('COMMENT') ? tokens.text() : undefined;
  if (tokens.accept('SCOPE')) {
    tokens.accept('=');
    const scope = tokens.expectAny('BOTH', 'MEMORY', 'SPFILE');
    if (scope !== 'BOTH') throw errors.notSupported(`SCOPE=${scope}`);
  }
  if (tokens.seesAny('SERVER', 'ZONE')) throw errors.notSupported('A parameter for one server or zone');
  return { name, value, comment, tenant: acceptValue(tokens, 'TENANT') };
}

declareStatements([
  {
    words: 'CREATE RESOURCE UNIT',
    command: clusterCommands.createUnitConfig,
    parse: parseCreation(parseUnitOptions),
  },
  {
    words: 'ALTER RESOURCE UNIT',
    command: clusterCommands.alterUnitConfig,
    parse: parseAlteration(parseUnitOptions),
  },
  { words: 'DROP RESOURCE UNIT', command: clusterCommands.dropUnitConfig, parse: parseDrop },
  {
    words: 'CREATE RESOURCE POOL',
    command: clusterCommands.createPool,
    parse: parseCreation(parsePoolOptions),
  },
  {
    words: 'ALTER RESOURCE POOL',
    command: clusterCommands.alterPool,
    parse: parseAlteration(parsePoolChanges),
  },
  { words: 'DROP RESOURCE POOL', command: clusterCommands.dropPool, parse: parseDrop },
  { words: 'CREATE TENANT', command: clusterCommands.createTenant, parse: parseCreation(parseTenantOptions) },
  { words: 'ALTER TENANT', command: clusterCommands.alterTenant, parse: parseAlteration(parseTenantChanges) },
  {
    words: 'DROP TENANT',
    command: clusterCommands.dropTenant,
    parse: parseDropTenant,
    switches: { toRecycleBin: 'recyclebin' },
  },
  { words: 'ALTER RESOURCE TENANT', command: clusterCommands.alterUnitCount, parse: parseUnitCount },
  { words: 'ALTER SYSTEM', command: clusterCommands.setParameters, parse: parseSystemParameters },
  { words: 'ALTER PROXYCONFIG', command: clusterCommands.setParameters, parse: parseProxyConfig },
]);
