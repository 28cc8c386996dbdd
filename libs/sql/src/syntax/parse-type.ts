import { acceptCharsetKeyword } from '@atoll/contracts';
import type { TypeNode } from './expression-nodes';
import type { TokenStream } from './token-stream';

/** Longer phrases come first. */
const SYNONYMS: readonly (readonly [phrase: string, name: string])[] = [
  ['NATIONAL CHARACTER VARYING', 'NVARCHAR'],
  ['NATIONAL CHAR VARYING', 'NVARCHAR'],
  ['NATIONAL VARCHAR', 'NVARCHAR'],
  ['NCHAR VARYING', 'NVARCHAR'],
  ['NCHAR VARCHAR', 'NVARCHAR'],
  ['NATIONAL CHARACTER', 'NCHAR'],
  ['NATIONAL CHAR', 'NCHAR'],
  ['CHARACTER VARYING', 'VARCHAR'],
  ['CHAR VARYING', 'VARCHAR'],
  ['DOUBLE PRECISION', 'DOUBLE'],
  ['LONG BYTE', 'MEDIUMBLOB'],
  ['LONG VARBINARY', 'MEDIUMBLOB'],
  ['LONG VARCHAR', 'MEDIUMTEXT'],
  ['LONG', 'MEDIUMTEXT'],
  ['CHARACTER', 'CHAR'],
  ['INTEGER', 'INT'],
  ['INT1', 'TINYINT'],
  ['INT2', 'SMALLINT'],
  ['INT3', 'MEDIUMINT'],
  ['MIDDLEINT', 'MEDIUMINT'],
  ['INT4', 'INT'],
  ['INT8', 'BIGINT'],
  ['FLOAT4', 'FLOAT'],
  ['FLOAT8', 'DOUBLE'],
  ['DEC', 'DECIMAL'],
  ['NUMERIC', 'DECIMAL'],
  ['FIXED', 'DECIMAL'],
  ['BOOL', 'BOOLEAN'],
];

const COLUMN_TYPES =
  `TINYINT SMALLINT MEDIUMINT INT BIGINT BOOLEAN BIT DECIMAL FLOAT DOUBLE REAL CHAR VARCHAR NCHAR
  NVARCHAR BINARY VARBINARY TINYTEXT TEXT MEDIUMTEXT LONGTEXT TINYBLOB BLOB MEDIUMBLOB LONGBLOB ENUM SET DATE TIME
  DATETIME TIMESTAMP YEAR JSON`.split(/\s+/);
const CAST_TYPES = 'BINARY CHAR NCHAR DATE DATETIME TIME YEAR DECIMAL DOUBLE FLOAT REAL JSON'.split(' ');
const SPATIAL_TYPES =
  'GEOMETRY POINT LINESTRING POLYGON MULTIPOINT MULTILINESTRING MULTIPOLYGON GEOMETRYCOLLECTION GEOMCOLLECTION'.split(
    ' ',
  );

export function parseColumnType(tokens: TokenStream): TypeNode {
  const spatial = tokens.acceptAny(...SPATIAL_TYPES);
  if (spatial === undefined) return parseType(tokens, COLUMN_TYPES);
  return { name: spatial === 'GEOMETRYCOLLECTION' ? 'GEOMCOLLECTION' : spatial, sizes: [] };
}

/** For a stored program's parameter, variable or result. */
export function parseVariableType(tokens: TokenStream): TypeNode {
  const type = parseColumnType(tokens);
  return tokens.accept('COLLATE') ? { ...type, collation: tokens.nameOrText() } : type;
}

export function parseCastType(tokens: TokenStream): TypeNode {
  if (tokens.seesAny(...SPATIAL_TYPES) && !tokens.sees('GEOMETRY')) return parseColumnType(tokens);
  const sign = tokens.acceptAny('SIGNED', 'UNSIGNED');
  if (sign === undefined) return parseType(tokens, CAST_TYPES);
  tokens.acceptAny('INTEGER', 'INT');
  return { name: 'BIGINT', sizes: [], unsigned: sign === 'UNSIGNED' };
}

function parseType(tokens: TokenStream, allowed: readonly string[]): TypeNode {
  const synonym = SYNONYMS.find(
    ([phrase, name]) => allowed.includes(name) && tokens.accept(...phrase.split(' ')),
  );
  let name = synonym?.[1] ?? tokens.acceptAny(...allowed);
  if (name === undefined) throw tokens.error('a data type');
  if (name === 'REAL') name = tokens.lexer.dialect.mode.has.REAL_AS_FLOAT ? 'FLOAT' : 'DOUBLE';

  const hasMembers = name === 'ENUM' || name === 'SET';
  const members = hasMembers ? tokens.inParentheses(() => tokens.list(() => tokens.text())) : undefined;
  const hasSizes = tokens.sees('(') || /^N?VAR/.test(name);
  let type: TypeNode = {
    name,
    members,
    sizes: hasSizes ? tokens.inParentheses(() => parseSizes(tokens)) : [],
  };
  for (;;) {
    if (tokens.accept('UNSIGNED')) type = { ...type, unsigned: true };
    else if (tokens.accept('ZEROFILL')) type = { ...type, unsigned: true, zerofill: true };
    else if (tokens.accept('BINARY')) type = { ...type, binaryCollation: true };
    else if (tokens.accept('ASCII')) type = { ...type, charset: 'latin1' };
    else if (acceptCharsetKeyword(tokens)) type = { ...type, charset: tokens.nameOrText() };
    else if (!tokens.accept('SIGNED')) return type;
  }
}

function parseSizes(tokens: TokenStream): number[] {
  const first = tokens.integer();
  return tokens.accept(',') ? [first, tokens.integer()] : [first];
}
