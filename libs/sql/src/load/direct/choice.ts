/** Whether a load can go the direct way, and whether it should without being asked. */
import { geometryOf } from '../../types/sql-type';
import { parameterValue } from '@atoll/contracts';
import { storageKeyOf } from '../../catalog/catalog';
import { waitFor, type Task } from '../../common/task';
import { catalogKeys } from '../../schema/definitions';
import type { Load } from '../load';

/** Why this load cannot be a direct one, if it cannot. Its rows are checked before any of them is in the table. */
export function directRefusal({ frame, builder: { table }, plan }: Load): string | undefined {
  const { settings, tenant } = frame.session;
  if (table.temporary) return 'a temporary table';
  if (table.definition.triggers !== undefined) return 'a table with triggers';
  if (table.searchIndexes.length > 0) return 'a table with a FULLTEXT or SPATIAL index';
  if (table.columns.some(({ type }) => geometryOf(type) !== undefined))
    return 'a table with a spatial column';
  const references = settings.foreignKeyChecks ? tenant.catalog.referencesTo(table) : [];
  if (references.some(({ child }) => child.id === table.id))
    return 'a foreign key that refers to its own table';
  return references.length > 0 && plan.duplicates === 'replace'
    ? 'REPLACE into a table that a foreign key refers to'
    : undefined;
}

/**
 * For a load that commits by itself and does not read its own table: whether it is large, and the
 * direct way gives the same result without waiting for anyone. It may read ahead in the first file.
 */
export function* isBetterDirect(load: Load): Task<boolean> {
  const { frame, plan, builder, records, text } = load;
  const {
    host,
    sequencer: { locks },
  } = frame.session.tenant;
  const { table } = builder;
  const bytesLeast = parameterValue('direct_load_auto_size', host.settings.parameters);
  // Duplicates are found last, which would change the rows that a budget reports, and a missing parent's warning.
  const differs =
    plan.budget !== undefined ||
    (table.definition.foreignKeys.length > 0 && frame.session.settings.foreignKeyChecks);
  if (bytesLeast === 0 || differs || directRefusal(load) !== undefined) return false;
  const first = text?.files[0];
  const isLarge =
    records.files.reduce((sum, { size = 0 }) => sum + size, 0) >= bytesLeast ||
    (first !== undefined && (yield* waitFor(first.lookAhead(bytesLeast))));
  return (
    isLarge &&
    frame.transaction.tryLock(storageKeyOf(catalogKeys.capture(table.id)), false) === 0 &&
    (locks.holdOn(table.id) !== undefined || locks.isOnlyWriter(frame.transaction.id, table.id))
  );
}
