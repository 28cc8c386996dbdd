/** Operator statements. Each becomes the command that REST also sends. */
import {
  clusterCommands,
  errors,
  isProxyParameter,
  proxySessionCommands,
  type Command,
  type RequestOf,
} from '@atoll/contracts';
import { acceptForm, acceptValue, parseName, type Form, type Input } from './operator-forms';
import { ARCHIVE_FORMS } from './parse-archive';
import { BACKUP_FORMS } from './parse-backup';
import { DISK_FORMS } from './parse-disk';
import { MAINTENANCE_FORMS } from './parse-maintenance';
import { RESTORE_FORMS } from './parse-restore';
import { PLAN_CACHE_FORMS } from './parse-tracing';
import { TTL_FORMS } from './parse-ttl';
import { acceptCharsetKeyword } from './parse-type';
import { VALIDATION_FORMS } from './parse-validation';
import type { CommandNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

type Options = Readonly<Record<string, readonly [field: string, parse: (tokens: TokenStream) => unknown]>>;

export const SYSTEM_FORMS: readonly Form[] = [
  ...MAINTENANCE_FORMS,
  ...DISK_FORMS,
  ...ARCHIVE_FORMS,
  ...BACKUP_FORMS,
  ...VALIDATION_FORMS,
  ...TTL_FORMS,
  ...PLAN_CACHE_FORMS,
  ...RESTORE_FORMS,
];

const parseNames = (tokens: TokenStream) =>
  tokens.inParentheses(() => (tokens.sees(')') ? [] : tokens.list(parseName)));

function parseNumber(tokens: TokenStream): number {
  const sign = tokens.accept('-') ? -1 : 1;
  const { kind, text } = tokens.peek();
  if ((kind !== 'integer' && kind !== 'decimal' && kind !== 'string') || Number.isNaN(Number(text)))
    throw tokens.error('a number');
  return sign * Number(tokens.take().text);
}

function parseValue(tokens: TokenStream): string {
  const sign = tokens.accept('-') ? '-' : '';
  const { kind } = tokens.peek();
  return sign + (kind === 'integer' || kind === 'decimal' ? tokens.take().text : tokens.nameOrText());
}

const parseSize = (tokens: TokenStream) =>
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
  ZONE_LIST: ['zoneList', parseNames],
};
const TENANT_OPTIONS: Options = {
  RESOURCE_POOL_LIST: ['resourcePoolList', parseNames],
  LOCALITY: ['locality', parseName],
  PRIMARY_ZONE: ['primaryZone', parseName],
  COMMENT: ['comment', parseName],
  COLLATE: ['collate', parseName],
  READ: ['readOnly', (tokens) => tokens.expectAny('ONLY', 'WRITE') === 'ONLY'],
};

function send(command: Command, input: Input): CommandNode {
  return { kind: 'command', command, input };
}

export function acceptClusterStatement(tokens: TokenStream): CommandNode | undefined {
  if (tokens.accept('ALTER', 'PROXYCONFIG')) return parseProxyConfig(tokens);
  if (tokens.accept('KILL', 'PROXYSESSION')) return send(proxySessionCommands.kill, { id: tokens.integer() });
  const isOperators =
    tokens.seesAny('CREATE', 'ALTER', 'DROP') &&
    ['SYSTEM', 'RESOURCE', 'TENANT'].includes(tokens.peek(1).key);
  if (!isOperators) return undefined;
  tokens.refuse(
    'ALTER SYSTEM BEGIN ROLLING UPGRADE',
    'ALTER SYSTEM END ROLLING UPGRADE',
    'ALTER SYSTEM RUN UPGRADE JOB',
  );
  const verb = tokens.expectAny('CREATE', 'ALTER', 'DROP');
  if (verb === 'ALTER' && tokens.accept('SYSTEM'))
    return acceptForm(tokens, SYSTEM_FORMS) ?? parseAlterSystem(tokens);
  if (verb === 'ALTER' && tokens.accept('RESOURCE', 'TENANT')) return parseUnitCount(tokens);
  tokens.refuse('RESOURCE GROUP');
  const isUnit = tokens.accept('RESOURCE', 'UNIT');
  const isPool = !isUnit && tokens.accept('RESOURCE', 'POOL');
  if (!isUnit && !isPool) tokens.expect('TENANT');

  const {
    createUnitConfig,
    alterUnitConfig,
    dropUnitConfig,
    createPool,
    alterPool,
    dropPool,
    createTenant,
    alterTenant,
    dropTenant,
  } = clusterCommands;
  const [CREATE, ALTER, DROP] = isUnit
    ? [createUnitConfig, alterUnitConfig, dropUnitConfig]
    : isPool
      ? [createPool, alterPool, dropPool]
      : [createTenant, alterTenant, dropTenant];
  const condition =
    verb === 'CREATE'
      ? { ifNotExists: tokens.accept('IF', 'NOT', 'EXISTS') }
      : verb === 'DROP'
        ? { ifExists: tokens.accept('IF', 'EXISTS') }
        : {};
  const named = { ...condition, name: parseName(tokens) };
  if (verb === 'DROP') {
    if (DROP === dropTenant) tokens.acceptAny('FORCE', 'PURGE');
    return send(DROP, named);
  }
  const options =
    isUnit || isPool
      ? parseOptions(tokens, isUnit ? UNIT_OPTIONS : POOL_OPTIONS)
      : parseTenantOptions(tokens, verb);
  if (ALTER === alterPool && verb === 'ALTER' && tokens.accept('DELETE', 'UNIT'))
    options.deleteUnits = parseIds(tokens);
  tokens.refuse('SPLIT', 'MERGE');
  if (verb === 'ALTER' && Object.keys(options).length === 0) throw tokens.error('something to change');
  return send({ CREATE, ALTER }[verb], { ...named, ...options });
}

function parseUnitCount(tokens: TokenStream): CommandNode {
  const name = parseName(tokens);
  tokens.expect('UNIT_NUM');
  tokens.accept('=');
  const unitNum = parseNumber(tokens);
  const deleteUnitGroups = tokens.accept('DELETE', 'UNIT_GROUP') ? parseIds(tokens) : undefined;
  return send(clusterCommands.alterUnitCount, { name, unitNum, deleteUnitGroups });
}

function parseIds(tokens: TokenStream): number[] {
  tokens.accept('=');
  return tokens.inParentheses(() => tokens.list(() => tokens.integer()));
}

/** Commas between options, and `=` before values, may be left out. */
function parseOptions(tokens: TokenStream, options: Options): Input {
  const input: Input = {};
  for (;;) {
    if (options === TENANT_OPTIONS) tokens.accept('DEFAULT');
    const isCharset = options === TENANT_OPTIONS && acceptCharsetKeyword(tokens);
    const option = isCharset
      ? (['charset', parseName] as const)
      : options[tokens.acceptAny(...Object.keys(options)) ?? ''];
    if (option === undefined) return input;
    tokens.accept('=');
    input[option[0]] = option[1](tokens);
    tokens.accept(',');
  }
}

function parseTenantOptions(tokens: TokenStream, verb: 'CREATE' | 'ALTER'): Input {
  if (verb === 'ALTER') {
    if (tokens.seesAny('LOCK', 'UNLOCK')) return { locked: tokens.take().key === 'LOCK' };
    if (tokens.accept('RENAME', 'GLOBAL_NAME', 'TO')) return { newName: parseName(tokens) };
    tokens.accept('SET');
  }
  const input = parseOptions(tokens, TENANT_OPTIONS);
  tokens.refuse('ZONE_LIST', 'REPLICA_NUM');
  if (![tokens.accept('SET'), tokens.accept('VARIABLES')].includes(true)) return input;
  const variables = tokens.list(() => {
    const name = tokens.anyName().toLowerCase();
    tokens.expectAny('=', 'TO');
    return [name, parseValue(tokens)] as const;
  });
  return { ...input, variables: Object.fromEntries(variables) };
}

function parseAlterSystem(tokens: TokenStream): CommandNode {
  const hasSet = tokens.accept('SET');
  if (!hasSet && tokens.peek().kind === 'word' && tokens.peek(1).key !== '=') {
    throw errors.notSupported(`ALTER SYSTEM ${tokens.peek().key} ${tokens.peek(1).key}`.trim());
  }
  return send(clusterCommands.setParameters, { parameters: tokens.list(parseParameter) });
}

function parseProxyConfig(tokens: TokenStream): CommandNode {
  tokens.expect('SET');
  const parameters = tokens.list(parseParameter);
  const stranger = parameters.find(({ name }) => !isProxyParameter(name));
  if (stranger !== undefined) throw errors.unknownParameter(stranger.name);
  return send(clusterCommands.setParameters, { parameters });
}

function parseParameter(
  tokens: TokenStream,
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
