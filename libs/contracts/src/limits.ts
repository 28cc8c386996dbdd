/** The fixed limits that a user can meet. The code that enforces one reads it here, and so does the reference. */
import { errors } from './errors';

export interface Limit {
  readonly what: string;
  /** In bytes, if its name says so. */
  readonly most: number;
  readonly errno: number;
}

function limit(what: string, most: number, { errno }: { readonly errno: number }): Limit {
  return { what, most, errno };
}

export const limits = {
  connectionsOfObserver: limit('Connections to one observer', 16_384, errors.tooManyConnections),
  preparedStatements: limit('Prepared statements of a connection', 16_382, errors.tooManyStatements),
  preparedTextBytes: limit('Their text', 64 * 2 ** 20, errors.tooManyStatements),
  namedStatements: limit('Statements made by PREPARE', 4096, errors.tooManyStatements),
  placeholders: limit('Parameters of a statement', 65_535, errors.tooManyPlaceholders),
  savepoints: limit('Savepoints of a transaction', 10_000, errors.notSupported),
  temporaryTables: limit('Temporary tables of a session', 1000, errors.notSupported),
  recycledObjects: limit("Tables, views and databases in a tenant's recycle bin", 10_000, errors.notAllowed),
  tenants: limit('Tenants', 256, errors.notAllowed),

  nesting: limit(
    'Levels of expressions, subqueries and joins. A chain of AND, OR or UNION counts as one',
    400,
    errors.nestingTooDeep,
  ),
  joinedTables: limit('Tables in a join', 64, errors.tooManyTables),
  selectKeys: limit(
    'Aggregates of a SELECT, keys of a GROUP BY, or keys of an ORDER BY',
    4096,
    errors.tooManyColumns,
  ),
  viewDepth: limit('Views inside one another', 32, errors.nestingTooDeep),
  expansions: limit('Copies of views and WITH queries in a statement', 10_000, errors.notSupported),
  programDepth: limit('Stored programs that call one another', 256, errors.programsTooDeep),
  programBytes: limit('The body of a stored program', 2 ** 20, errors.notSupported),
  cascadeDepth: limit("Levels of a foreign key's cascade", 15, errors.cascadeTooDeep),

  columns: limit('Columns of a table', 4096, errors.tooManyColumns),
  checks: limit('Checks of a table', 4096, errors.notSupported),
  indexes: limit('Indexes of a table', 64, errors.tooManyKeys),
  keyParts: limit('Columns of an index', 16, errors.tooManyKeyParts),
  keyBytes: limit("An index's key", 3072, errors.keyTooLong),
  partitions: limit('Partitions of a table, counting subpartitions', 8192, errors.tooManyPartitions),
  tableChanges: limit('Changes in one ALTER TABLE', 5000, errors.notSupported),
  storedTokens: limit('Tokens in a view or a stored expression', 20_000, errors.notSupported),

  jsonDepth: limit('Levels of a JSON document', 100, errors.jsonTooDeep),
  jsonLength: limit('Characters of a JSON document', 16 * 1024 * 1024, errors.jsonTooLarge),
  jsonComparisons: limit('Comparisons in one JSON_CONTAINS', 5_000_000, errors.jsonTooLarge),
  jsonSearchSteps: limit(
    'Characters that one JSON_SEARCH compares in long matches',
    64 * 2 ** 20,
    errors.jsonTooLarge,
  ),
  patternLength: limit('Characters of a regular expression', 8192, errors.regexTooBig),
  patternInstructions: limit('Its instructions, when compiled', 20_000, errors.regexTooBig),
  searchSteps: limit('Instructions times characters, in one search', 30_000_000, errors.regexTimeout),
  searchMs: limit('Milliseconds for all searches of one call', 500, errors.regexTimeout),
  listItems: limit('Items that FIND_IN_SET looks at', 1_000_000, errors.wrongArguments),
  dateFormatLength: limit('Characters in a format of STR_TO_DATE', 4096, errors.wrongArguments),
  lockNameLength: limit("Characters of a lock's name", 64, errors.badLockName),

  indexedWords: limit('Distinct words of one row in a FULLTEXT index', 500_000, errors.overLimit),
  searchLength: limit('Characters of a full-text search', 8192, errors.overLimit),
  searchDepth: limit('Its levels of parentheses', 32, errors.overLimit),
  geometryPoints: limit('Points of a geometry', 250_000, errors.geometryTooLarge),
  geometryDepth: limit('Collections inside one another', 100, errors.geometryTooLarge),
  geometryPairs: limit(
    'Pairs of points or edges that one spatial function compares. A distance on the globe counts as 20',
    20_000_000,
    errors.geometryTooLarge,
  ),
  geometryCrossings: limit(
    'Pairs of edges whose boxes meet, in an exact relation or an overlay. In a buffer, each counts as 5',
    50_000,
    errors.geometryTooLarge,
  ),

  obkvFrameBytes: limit('An OBKV request', 16 * 2 ** 20, errors.overLimit),
  obkvListItems: limit('Operations of an OBKV batch, or items of another list', 100_000, errors.overLimit),
  obkvRequestItems: limit('Items of all lists of an OBKV request', 1_000_000, errors.overLimit),
  obkvCursors: limit('Open paged queries and scanners of an OBKV connection', 1024, errors.overLimit),
  filterDepth: limit('Levels of a key-value filter that is given as text', 64, errors.overLimit),
  filterTerms: limit('Its comparisons, or HBase filters and their arguments', 10_000, errors.overLimit),

  recordBytes: limit('A record of a text file', 64 * 2 ** 20, errors.rowTooLarge),
  separatorBytes: limit('A terminator or prefix', 50, errors.badFieldSeparator),
  locationFiles: limit('Files of one location', 20_000, errors.cannotReadFile),
  locationNames: limit('Names that are looked through for them', 1_000_000, errors.cannotReadFile),
  zstdWindowBytes: limit('A ZSTD window', 128 * 2 ** 20, errors.cannotReadFile),
};
