/** The options of tables and databases. */
import { acceptCharsetKeyword, errors } from '@atoll/contracts';
import { TTL_UNITS, type TtlRule } from '../schema/definitions';
import type { CharsetOptions, TableOptions } from './schema-nodes';
import type { TokenStream } from './token-stream';

/** They tune InnoDB's files and statistics, and change no answer. */
const STORAGE_OPTIONS =
  `AVG_ROW_LENGTH CHECKSUM COMPRESSION DELAY_KEY_WRITE INSERT_METHOD KEY_BLOCK_SIZE MAX_ROWS MIN_ROWS PACK_KEYS
  ROW_FORMAT STATS_AUTO_RECALC STATS_PERSISTENT STATS_SAMPLE_PAGES`.split(/\s+/);
/** MySQL's, and then OceanBase's. */
const UNSUPPORTED_OPTIONS = `CONNECTION DATA TABLESPACE
  AUTO_INCREMENT_MODE BLOCK_SIZE DUPLICATE_SCOPE PCTFREE REPLICA_NUM TABLE_MODE TABLET_SIZE USE_BLOOM_FILTER`.split(
  /\s+/,
);

/** With `allowsCommas`, they may stand between options. */
export function parseTableOptions(tokens: TokenStream, allowsCommas: boolean): TableOptions {
  let options: TableOptions = {};
  for (;;) {
    options = { ...options, ...parseCharsetOptions(tokens) };
    if (tokens.seesAny(...UNSUPPORTED_OPTIONS))
      throw errors.notSupported(`The table option ${tokens.peek().key}`);
    if (allowsCommas && tokens.accept(',')) continue;
    const option = tokens.acceptAny(
      'ENGINE',
      'COMMENT',
      'AUTO_INCREMENT',
      'TABLEGROUP',
      'TTL',
      'TTL_ENABLE',
      'KV_ATTRIBUTES',
      ...STORAGE_OPTIONS,
    );
    if (option === undefined) return options;
    tokens.accept('=');
    if (option === 'ENGINE') options = { ...options, engine: tokens.nameOrText() };
    else if (option === 'TABLEGROUP') options = { ...options, tableGroup: tokens.nameOrText() };
    else if (option === 'COMMENT') options = { ...options, comment: tokens.text() };
    else if (option === 'KV_ATTRIBUTES') options = { ...options, kvAttributes: tokens.text() };
    else if (option === 'TTL_ENABLE') options = { ...options, enablesTtl: parseTtlEnable(tokens) };
    else if (option === 'TTL')
      options = { ...options, ttl: tokens.inParentheses(() => tokens.list(parseTtlRule)) };
    else if (option !== 'AUTO_INCREMENT')
      options = { ...options, storage: { ...options.storage, [option]: parseStorageValue(tokens, option) } };
    else if (tokens.peek().kind === 'integer')
      options = { ...options, autoIncrement: BigInt(tokens.take().text) };
    else throw tokens.error('a whole number');
  }
}

function parseTtlRule(tokens: TokenStream): TtlRule {
  const column = tokens.name();
  tokens.expect('+', 'INTERVAL');
  const amount = tokens.accept('-') ? -tokens.integer() : tokens.integer();
  return { column, amount, unit: tokens.expectAny(...TTL_UNITS) };
}

function parseTtlEnable(tokens: TokenStream): boolean {
  const word = tokens.text().toUpperCase();
  if (word !== 'ON' && word !== 'OFF') throw errors.invalidArgument("TTL_ENABLE is 'ON' or 'OFF'");
  return word === 'ON';
}

function parseStorageValue(tokens: TokenStream, option: string): string {
  const { kind, text, key } = tokens.peek();
  if (!(kind === 'string' ? /^[\w.]+$/ : /^\w+$/).test(text)) throw tokens.error('a word or a number');
  tokens.take();
  if (key !== 'DEFAULT') tokens.warnIgnored(option, 'it is kept and shown, but tunes InnoDB only');
  return kind === 'string' ? `'${text}'` : text.toUpperCase();
}

export function parseCharsetOptions(tokens: TokenStream): CharsetOptions {
  let options: CharsetOptions = {};
  for (;;) {
    const isDefault = tokens.accept('DEFAULT');
    if (tokens.accept('ENCRYPTION')) {
      tokens.accept('=');
      if (tokens.text().toUpperCase() !== 'N') throw errors.notSupported('ENCRYPTION');
      continue;
    }
    const field = acceptCharsetKeyword(tokens)
      ? 'charset'
      : tokens.accept('COLLATE')
        ? 'collation'
        : undefined;
    if (field === undefined && isDefault) throw tokens.error('CHARACTER SET or COLLATE');
    if (field === undefined) return options;
    tokens.accept('=');
    options = { ...options, [field]: tokens.nameOrText() };
  }
}
