/** Which tables RECOVER TABLE copies, and under which names. Names match in any case, as everywhere. */
import { errors, type QualifiedName, type TableMove } from '@atoll/contracts';

export const ALL = '*';
/** The choice must fit one event, and each step's request. */
const TABLES_MAX = 2000;

export const showName = ({ database, name }: QualifiedName) => `${database}.${name}`;
const keyOf = (table: QualifiedName) =>
  JSON.stringify([table.database.toLowerCase(), table.name.toLowerCase()]);

function covers(pattern: QualifiedName, table: QualifiedName): boolean {
  const fits = (part: 'database' | 'name') =>
    pattern[part] === ALL || pattern[part].toLowerCase() === table[part].toLowerCase();
  return fits('database') && fits('name');
}

/** What can be told without the backup. */
export function checkPatterns(patterns: readonly QualifiedName[], remaps: readonly TableMove[]): void {
  const stray = patterns.find(({ database, name }) => database === ALL && name !== ALL);
  if (stray !== undefined)
    throw errors.invalidArgument(`${showName(stray)} is none of db.table, db.* and *.*`);
  for (const { from, to } of remaps) {
    if (from.database === ALL || to.database === ALL || (from.name === ALL) !== (to.name === ALL))
      throw errors.invalidArgument(
        `REMAP TABLE ${showName(from)}:${showName(to)} maps neither a table to a table nor a database to a database`,
      );
    if (!patterns.some((pattern) => covers(pattern, from) || covers(from, pattern)))
      throw errors.invalidArgument(`REMAP TABLE names ${showName(from)}, which is not being recovered`);
  }
}

/** Either all can be copied, or none is. The mapping of a table comes before that of its database. */
export function chooseTables(
  patterns: readonly QualifiedName[],
  remaps: readonly TableMove[],
  restored: readonly QualifiedName[],
  existing: readonly QualifiedName[],
): TableMove[] {
  const missing = [...patterns, ...remaps.map(({ from }) => from)].find(
    (pattern) => !restored.some((table) => covers(pattern, table)),
  );
  if (missing !== undefined)
    throw errors.restoreFailed(`the backup has no table ${showName(missing)} at that point`);
  const taken = new Set(existing.map(keyOf));
  const moves = restored
    .filter((table) => patterns.some((pattern) => covers(pattern, table)))
    .map((from) => {
      const fitting = remaps.filter((remap) => covers(remap.from, from)).map(({ to }) => to);
      const { database, name } = fitting.find((each) => each.name !== ALL) ?? fitting[0] ?? from;
      const to = { database, name: name === ALL ? from.name : name };
      if (taken.has(keyOf(to))) throw errors.tableExists(showName(to));
      taken.add(keyOf(to));
      return { from, to };
    });
  if (moves.length > TABLES_MAX) throw errors.notAllowed(`Recovering more than ${TABLES_MAX} tables at once`);
  return moves;
}
