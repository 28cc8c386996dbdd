/** The SQL forms of the commands for restores and standbys. */
import { errors } from '../errors';
import {
  declareRememberStatements,
  declareStatements,
  LocalTime,
  type StatementInput,
  type StatementReader,
} from '../operator-statement';
import {
  acceptOption,
  acceptValue,
  parseName,
  parseTenant,
  splitList,
  acceptPassword,
} from '../statement-clauses';
import { restoreCommands } from './commands';
import type { QualifiedName } from './steps';

const ALL = '*';
const OPTION_FIELDS = new Map([
  ['pool_list', 'poolList'],
  ['locality', 'locality'],
  ['primary_zone', 'primaryZone'],
  ['concurrency', 'concurrency'],
  ['method', 'method'],
]);

const parseRoleChange = (tokens: StatementReader): StatementInput => ({
  ...parseTenant(tokens),
  verify: tokens.accept('VERIFY'),
});

function acceptUntil(tokens: StatementReader): StatementInput | undefined {
  if (!tokens.accept('UNTIL')) return undefined;
  if (acceptOption(tokens, 'TIME')) return { untilTime: new LocalTime(tokens.text()) };
  if (!acceptOption(tokens, 'SCN')) throw tokens.error('TIME or SCN');
  if (!/^\d+$/.test(tokens.peek().text)) throw tokens.error('an SCN');
  return { untilScn: tokens.take().text };
}

function parseSources(tokens: StatementReader): StatementInput {
  return { sources: tokens.accept('FROM') ? splitList(tokens.text()) : undefined, ...acceptUntil(tokens) };
}

/** `WITH 'pool_list=a,b&locality=...'` */
function parseOptions(tokens: StatementReader): StatementInput {
  tokens.expect('WITH');
  const input: StatementInput = {};
  for (const option of tokens.text().split('&')) {
    const [, name = '', value = ''] = /^\s*(\w+)\s*=\s*(.*?)\s*$/s.exec(option) ?? [];
    const field = OPTION_FIELDS.get(name.toLowerCase());
    if (field === undefined)
      throw errors.invalidArgument(
        `the options of a restore are ${[...OPTION_FIELDS.keys()].join(', ')}, as name=value between &`,
      );
    if (field === 'poolList') input.poolList = splitList(value);
    else input[field] = field === 'method' ? value.toLowerCase() : value;
  }
  if (input.poolList === undefined) throw errors.invalidArgument('a restore needs the option pool_list');
  tokens.refuse('WITH KEY');
  return input;
}

function parseRestore(tokens: StatementReader): StatementInput {
  return {
    name: parseName(tokens),
    ...parseSources(tokens),
    ...parseOptions(tokens),
    description: acceptValue(tokens, 'DESCRIPTION'),
  };
}

function parseTable(tokens: StatementReader): QualifiedName {
  const parsePart = () => (tokens.accept(ALL) ? ALL : tokens.anyName());
  const database = parsePart();
  tokens.expect('.');
  return { database, name: parsePart() };
}

function parseTableMap(tokens: StatementReader): { from: QualifiedName; to: QualifiedName } {
  const from = parseTable(tokens);
  tokens.expect(':');
  return { from, to: tokens.peek(1).key === '.' ? parseTable(tokens) : { ...from, name: tokens.anyName() } };
}

function parseGroupMap(tokens: StatementReader): [string, string] {
  const from = tokens.anyName();
  tokens.expect(':');
  return [from, tokens.anyName()];
}

function parseRecoverTables(tokens: StatementReader): StatementInput {
  const tables = tokens.list(parseTable);
  tokens.expect('TO');
  const input: StatementInput = {
    tables,
    tenant: acceptValue(tokens, 'TENANT') ?? parseName(tokens),
    ...parseSources(tokens),
    ...parseOptions(tokens),
  };
  if (input.method !== undefined) throw errors.notSupported('The option method for RECOVER TABLE');
  while (tokens.accept('REMAP')) {
    tokens.refuse('TABLESPACE');
    if (tokens.expectAny('TABLE', 'TABLEGROUP') === 'TABLE') input.remapTables = tokens.list(parseTableMap);
    else input.remapTableGroups = Object.fromEntries(tokens.list(parseGroupMap));
  }
  return { ...input, description: acceptValue(tokens, 'DESCRIPTION') };
}

function parseRecoverStandby(tokens: StatementReader): StatementInput {
  const input = parseTenant(tokens);
  if (tokens.accept('CANCEL')) return { ...input, cancel: true };
  const until = tokens.accept('UNTIL', 'UNLIMITED') ? {} : acceptUntil(tokens);
  if (until === undefined) throw tokens.error('UNTIL or CANCEL');
  return { ...input, ...until };
}

function parseLogSource(tokens: StatementReader): StatementInput {
  tokens.accept('=');
  const text = tokens.text().trim();
  if (/^RAWPATH=/i.test(text)) throw errors.notSupported('A LOG_RESTORE_SOURCE of RAWPATH');
  if (/^SERVICE=/i.test(text)) return { location: text, ...parseTenant(tokens) };
  if (text !== '' && !/^LOCATION=./i.test(text))
    throw errors.invalidArgument(
      "LOG_RESTORE_SOURCE is 'LOCATION=uri', or 'SERVICE=host:port USER=user@tenant PASSWORD=password'",
    );
  return {
    location: text.slice('LOCATION='.length),
    password: acceptPassword(tokens),
    ...parseTenant(tokens),
  };
}

function parsePreview(tokens: StatementReader): StatementInput {
  const input = { sources: splitList(tokens.text()), ...acceptUntil(tokens) };
  tokens.expect('PREVIEW');
  return input;
}

const FROM_SESSION = ['sources', 'passwords'];

declareStatements([
  {
    words: 'ALTER SYSTEM RESTORE',
    command: restoreCommands.restore,
    parse: parseRestore,
    recalls: FROM_SESSION,
  },
  {
    words: 'ALTER SYSTEM RESTORE FROM',
    command: restoreCommands.preview,
    parse: parsePreview,
    keepsAs: 'restorePreview',
  },
  {
    words: 'ALTER SYSTEM CANCEL RESTORE',
    command: restoreCommands.cancelRestore,
    parse: (tokens) => ({ name: parseName(tokens) }),
  },
  {
    words: 'ALTER SYSTEM RECOVER TABLE',
    command: restoreCommands.recoverTables,
    parse: parseRecoverTables,
    recalls: FROM_SESSION,
  },
  {
    words: 'ALTER SYSTEM CANCEL RECOVER TABLE',
    command: restoreCommands.cancelRecoverTables,
    parse: (tokens) => ({ tenant: parseName(tokens) }),
  },
  { words: 'ALTER SYSTEM RUN RESTORE DRILL', command: restoreCommands.drill, parse: parseTenant },
  {
    words: 'ALTER SYSTEM SET LOG_RESTORE_SOURCE',
    command: restoreCommands.setLogSource,
    parse: parseLogSource,
  },
  {
    words: 'ALTER SYSTEM RECOVER STANDBY',
    command: restoreCommands.recoverStandby,
    parse: parseRecoverStandby,
  },
  { words: 'ALTER SYSTEM ACTIVATE STANDBY', command: restoreCommands.activate, parse: parseRoleChange },
  {
    words: 'ALTER SYSTEM SWITCHOVER TO PRIMARY',
    command: restoreCommands.switchOver,
    parse: parseRoleChange,
    fixed: { to: 'PRIMARY' },
  },
  {
    words: 'ALTER SYSTEM SWITCHOVER TO STANDBY',
    command: restoreCommands.switchOver,
    parse: parseRoleChange,
    fixed: { to: 'STANDBY' },
  },
]);

declareRememberStatements([
  {
    words: 'SET DECRYPTION IDENTIFIED BY',
    remembers: 'passwords',
    parse: (tokens) => tokens.list(() => tokens.text()),
  },
  {
    words: 'ALTER SYSTEM ADD RESTORE SOURCE',
    remembers: 'sources',
    parse: (tokens) => splitList(tokens.text()),
    adds: true,
  },
  { words: 'ALTER SYSTEM CLEAR RESTORE SOURCE', remembers: 'sources', parse: () => undefined },
]);
