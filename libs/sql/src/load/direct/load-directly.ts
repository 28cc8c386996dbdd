/**
 * Direct load: the rows are sorted and checked first, and then go through the log into files.
 *
 * The table has no other writer from before the first row is numbered until the load ends. The
 * kernel relies on that, both to find duplicates and to keep older snapshots right.
 */
import { errors, parameterValue, type LoadSorter } from '@atoll/contracts';
import { storageKeyOf } from '../../catalog/catalog';
import { type Task } from '../../common/task';
import { Frame } from '../../context/frame';
import { tablesAround } from '../../dml/foreign-keys';
import { storeCounters } from '../../dml/row-numbers';
import { catalogKeys } from '../../schema/definitions';
import { writeSorted } from '../../dml/sorted-write';
import { Count } from '../../state/totals';
import { Transaction } from '../../transaction/transaction';
import { normalize } from '../../types/integer';
import type { Load } from '../load';
import { settleDuplicates } from './duplicates';
import { SorterInput } from './sorter-input';
import { TextFeeder } from './text-feeder';
import { planText } from './text-plan';

/** The other half of the work area is for the chunks being parsed, and their rows. */
const SORT_SHARE = 0.5;
const MEMORY_PER_CHUNK_BYTE = 4;
/** About how much of a load's time goes to reading. */
const READING_SHARE = 0.4;

/** It commits by itself. `beforeCommit` is the last step that may still fail it. */
export function* loadDirectly(load: Load, beforeCommit: () => Promise<void>): Task<void> {
  const { frame, builder, report, progress, plan, node } = load;
  const { session } = frame;
  const { shard, statistics, totals, memory } = session.tenant;
  const { table } = builder;
  progress.name = 'direct load';
  progress.stage = 'waiting';
  yield* ownTable(load);
  // Estimates must start from the rows before the load.
  statistics.rowsIn(table);

  const keepsText = node.logErrors !== undefined && plan.duplicates === 'fail';
  const areaBytes = memory.reserveForLoad();
  let sorter: LoadSorter | undefined;
  try {
    const memoryBytes = areaBytes * SORT_SHARE;
    sorter = shard.createSorter({ memoryBytes, indexCount: table.indexes.length, keepsText });
    const input = new SorterInput(load, sorter, keepsText);
    progress.stage = 'loading';
    progress.readingShare = READING_SHARE;
    const convertedRows = yield* read(input, areaBytes);
    progress.stage = 'checking';
    const { firstKept } = yield* settleDuplicates(input);
    progress.stage = 'writing';
    yield* commitCounters(load);
    yield* writeSorted(frame, sorter, {
      onProgress: (share) => (progress.shareDone = READING_SHARE + (1 - READING_SHARE) * share),
      beforeCommit,
      onCommit: () => (progress.stage = 'committing'),
    });

    const { counts } = report;
    counts.deleted += sorter.deletedRows();
    statistics.noteGrowth(table, counts.inserted - counts.deleted);
    statistics.shareGrowth();
    totals.add(Count.directLoads, 1);
    totals.add(Count.rowsConvertedInKernel, convertedRows);
    const first = input.firstGenerated;
    if (first !== undefined && counts.inserted > 0) {
      // Rows that IGNORE left out have used up their numbers.
      const unused = plan.duplicates === 'replace' ? 0 : Math.max(0, firstKept - first.ordinal);
      report.insertId = session.lastInsertId = normalize(first.value + BigInt(unused));
    }
  } finally {
    memory.releaseLoad(areaBytes);
    sorter?.close();
  }
}

/** Two loads that each kept their share of the table while they waited for all of it would deadlock. */
function* ownTable({ frame, builder: { table } }: Load): Task<void> {
  const { transaction } = frame;
  const { catalog, sequencer } = frame.session.tenant;
  const captureKey = storageKeyOf(catalogKeys.capture(table.id));
  // This statement has got past its table locks, so a hold is its own session's LOCK TABLES.
  if (sequencer.locks.holdOn(table.id) !== undefined)
    return yield* transaction.lock(frame, captureKey, false);
  const tables = tablesAround(catalog, table, false);
  for (;;) {
    transaction.end();
    for (const each of tables) yield* transaction.waits.lockTable(frame, each, each === table);
    if (transaction.tryLock(captureKey, false) === 0) break;
    // An online schema change needs the table back before it can end.
    transaction.end();
    yield* transaction.lock(frame, captureKey, false);
  }
  if (catalog.table(table.database, table.name) !== table) throw errors.definitionChanged();
}

/** Returns how many rows the kernel converted by itself. */
function* read(input: SorterInput, areaBytes: number): Task<number> {
  const { load } = input;
  const { frame, text } = load;
  const plan = text && planText(load, text.layout);
  let feeder: TextFeeder | undefined;
  if (plan === undefined || text === undefined) {
    yield* input.takeAll();
  } else {
    const threads = load.plan.parallel;
    const chunkBytes = Math.min(
      parameterValue('direct_load_chunk_size', frame.session.tenant.host.settings.parameters),
      Math.ceil((areaBytes * (1 - SORT_SHARE)) / MEMORY_PER_CHUNK_BYTE / threads),
    );
    feeder = new TextFeeder(input, text.layout, plan, { threads, chunkBytes });
    yield* feeder.feed(text.files);
  }
  yield* input.entries.finish();
  return feeder?.convertedRows ?? 0;
}

/** Before the rows, so that no crash can leave a number in use that would be handed out again. */
function* commitCounters({ frame: { session, transaction }, builder }: Load): Task<void> {
  const own = new Transaction(session.tenant, transaction.characteristics);
  storeCounters(new Frame(session, own, []), builder.table);
  yield* own.commit();
}
