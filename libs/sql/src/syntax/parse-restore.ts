/** What follows ALTER SYSTEM for restores and standbys. */
import { errors, restoreCommands as commands, type QualifiedName } from '@atoll/contracts';
import {
  acceptOption,
  acceptValue,
  LocalTime,
  parseName,
  parseTenant,
  splitList,
  type Form,
  type Input,
} from './operator-forms';
import type { CommandNode, RememberNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

const ALL = '*';
const OPTION_FIELDS = new Map([
  ['pool_list', 'poolList'],
  ['locality', 'locality'],
  ['primary_zone', 'primaryZone'],
  ['concurrency', 'concurrency'],
  ['method', 'method'],
]);

const parseRoleChange = (tokens: TokenStream): Input => ({
  ...parseTenant(tokens),
  verify: tokens.accept('VERIFY'),
});

function acceptUntil(tokens: TokenStream): Input | undefined {
  if (!tokens.accept('UNTIL')) return undefined;
  if (acceptOption(tokens, 'TIME')) return { untilTime: new LocalTime(tokens.text()) };
  if (!acceptOption(tokens, 'SCN')) throw tokens.error('TIME or SCN');
  if (!/^\d+$/.test(tokens.peek().text)) throw tokens.error('an SCN');
  return { untilScn: tokens.take().text };
}

function parseSources(tokens: TokenStream): Input {
  return { sources: tokens.accept('FROM') ? splitList(tokens.text()) : undefined, ...acceptUntil(tokens) };
}

/** `WITH 'pool_list=a,b&locality=...'` */
function parseOptions(tokens: TokenStream): Input {
  tokens.expect('WITH');
  const input: Input = {};
  for (const option of tokens.text().split('&')) {
    const [, name = '', value = ''] = /^\s*(\w+)\s*=\s*(.*?)\s*$/s.exec(option) ?? [];
    const field = OPTION_FIELDS.get(name.toLowerCase());
    if (field === undefined)
      throw errors.invalidArgument(
        `the options of a restore are ${[...OPTION_FIELDS.keys()].join(', ')}, as name=value between &`,
      );
    input[field] = field === 'poolList' ? splitList(value) : field === 'method' ? value.toLowerCase() : value;
  }
  if (input.poolList === undefined) throw errors.invalidArgument('a restore needs the option pool_list');
  tokens.refuse('WITH KEY');
  return input;
}

function parseRestore(tokens: TokenStream): Input {
  return {
    name: parseName(tokens),
    ...parseSources(tokens),
    ...parseOptions(tokens),
    description: acceptValue(tokens, 'DESCRIPTION'),
  };
}

function parseTable(tokens: TokenStream): QualifiedName {
  const parsePart = () => (tokens.accept(ALL) ? ALL : tokens.anyName());
  const database = parsePart();
  tokens.expect('.');
  return { database, name: parsePart() };
}

function parseTableMap(tokens: TokenStream): { from: QualifiedName; to: QualifiedName } {
  const from = parseTable(tokens);
  tokens.expect(':');
  return { from, to: tokens.peek(1).key === '.' ? parseTable(tokens) : { ...from, name: tokens.anyName() } };
}

function parseGroupMap(tokens: TokenStream): [string, string] {
  const from = tokens.anyName();
  tokens.expect(':');
  return [from, tokens.anyName()];
}

function parseRecoverTables(tokens: TokenStream): Input {
  const tables = tokens.list(parseTable);
  tokens.expect('TO');
  const input: Input = {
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

function parseRecoverStandby(tokens: TokenStream): Input {
  const input = parseTenant(tokens);
  if (tokens.accept('CANCEL')) return { ...input, cancel: true };
  const until = tokens.accept('UNTIL', 'UNLIMITED') ? {} : acceptUntil(tokens);
  if (until === undefined) throw tokens.error('UNTIL or CANCEL');
  return { ...input, ...until };
}

function parseLogSource(tokens: TokenStream): Input {
  tokens.accept('=');
  const text = tokens.text().trim();
  if (/^(SERVICE|RAWPATH)=/i.test(text))
    throw errors.notSupported('A LOG_RESTORE_SOURCE other than LOCATION');
  if (text !== '' && !/^LOCATION=./i.test(text))
    throw errors.invalidArgument("LOG_RESTORE_SOURCE is 'LOCATION=uri'");
  return { location: text.slice('LOCATION='.length), ...parseTenant(tokens) };
}

const FROM_SESSION = ['sources', 'passwords'];

export const RESTORE_FORMS: readonly Form[] = [
  ['RESTORE', commands.restore, parseRestore, {}, FROM_SESSION],
  ['CANCEL RESTORE', commands.cancelRestore, (tokens) => ({ name: parseName(tokens) })],
  ['RECOVER TABLE', commands.recoverTables, parseRecoverTables, {}, FROM_SESSION],
  ['CANCEL RECOVER TABLE', commands.cancelRecoverTables, (tokens) => ({ tenant: parseName(tokens) })],
  ['RUN RESTORE DRILL', commands.drill, parseTenant],
  ['SET LOG_RESTORE_SOURCE', commands.setLogSource, parseLogSource],
  ['RECOVER STANDBY', commands.recoverStandby, parseRecoverStandby],
  ['ACTIVATE STANDBY', commands.activate, parseRoleChange],
  ['SWITCHOVER TO PRIMARY', commands.switchOver, parseRoleChange, { to: 'PRIMARY' }],
  ['SWITCHOVER TO STANDBY', commands.switchOver, parseRoleChange, { to: 'STANDBY' }],
];

/** The whole statements about a restore that leave something in the session. */
export function acceptRestorePreparation(tokens: TokenStream): CommandNode | RememberNode | undefined {
  if (tokens.accept('SET', 'DECRYPTION', 'IDENTIFIED', 'BY'))
    return { kind: 'remember', field: 'passwords', value: tokens.list(() => tokens.text()) };
  if (tokens.accept('ALTER', 'SYSTEM', 'ADD', 'RESTORE', 'SOURCE'))
    return { kind: 'remember', field: 'sources', value: splitList(tokens.text()), adds: true };
  if (tokens.accept('ALTER', 'SYSTEM', 'CLEAR', 'RESTORE', 'SOURCE'))
    return { kind: 'remember', field: 'sources', value: undefined };
  if (!tokens.sees('ALTER', 'SYSTEM', 'RESTORE', 'FROM')) return undefined;
  tokens.expect('ALTER', 'SYSTEM', 'RESTORE');
  const input = parseSources(tokens);
  tokens.expect('PREVIEW');
  return { kind: 'command', command: commands.preview, input, keepsAs: 'restorePreview' };
}
