/** A full backup beside mariabackup's, the observer's memory at two sizes, and the size of an incremental set. */
import { displayBytes } from '@atoll/contracts';
import { rmSync } from 'node:fs';
import type { SqlServer } from '../support/sql-server';
import { PATIENT, TEST, type BackupTenant } from './backup-tenant';
import { describeRatios } from './median';
import { peakBytesOf, resetPeak } from './process-usage';

const ROUNDS_MAX = 3;
const SMALL_SHARE = 0.25;
const CHANGED_EVERY = 100;
const IDS_PER_UPDATE = 1000;
const WRITERS = 4;

/** Runs `work` while some clients insert rows into another table as fast as they can. */
async function underWrites<Result>(server: SqlServer, work: () => Promise<Result>) {
  await server.query(
    'CREATE TABLE IF NOT EXISTS visit (id INT AUTO_INCREMENT PRIMARY KEY, at DATETIME)',
    TEST,
  );
  const connections = await Promise.all(Array.from({ length: WRITERS }, () => server.connect(TEST)));
  const writes = { isOver: false, count: 0, longestMs: 0 };
  const writers = connections.map(async (connection) => {
    for (; !writes.isOver; writes.count++) {
      const sentAt = performance.now();
      await connection.query('INSERT INTO visit (at) VALUES (NOW())');
      writes.longestMs = Math.max(writes.longestMs, performance.now() - sentAt);
    }
    await connection.end();
  });
  const startedAt = performance.now();
  const result = await work().finally(() => (writes.isOver = true));
  const seconds = (performance.now() - startedAt) / 1000;
  await Promise.all(writers);
  const rate = (writes.count / seconds).toFixed(0);
  return {
    result,
    seconds,
    text: `${seconds.toFixed(2)} s (${rate} commits a second, the longest ${writes.longestMs.toFixed(0)} ms)`,
  };
}

/** With no clients, so that the backup alone accounts for what the observer's memory gains. */
async function reportMemory(tenant: BackupTenant): Promise<number> {
  const pid = await tenant.atoll.pidOf('observer1');
  resetPeak(pid);
  const before = peakBytesOf(pid);
  const { setId, outputBytes } = await tenant.backUp();
  console.log(
    `  a full set of ${displayBytes(outputBytes)} adds at most ${displayBytes(peakBytesOf(pid) - before)} to the observer's ${displayBytes(before)}`,
  );
  return setId;
}

/** It leaves a full set, an incremental one on top of it, and mariabackup's last copy. */
export async function compareBackups(tenant: BackupTenant, megabytes: number, rounds: number): Promise<void> {
  console.log(`\nBackups to a directory, of ${megabytes} MB of rows`);
  await tenant.growTo(Math.ceil(megabytes * SMALL_SHARE));
  const smallId = await reportMemory(tenant);
  await tenant.growTo(megabytes);
  let full = { setId: await reportMemory(tenant), outputBytes: 0 };
  await tenant.deleteSet(smallId);

  const ratios = [];
  for (let round = 0; round < Math.min(rounds, ROUNDS_MAX); round++) {
    rmSync(tenant.peerBackup, { recursive: true, force: true });
    const theirs = await underWrites(tenant.peer, () => tenant.backUpPeer());
    const ours = await underWrites(tenant.atoll, () => tenant.backUp());
    await tenant.deleteSet(full.setId);
    full = ours.result;
    console.log(`  under inserts: mariabackup ${theirs.text}, Atoll ${ours.text}`);
    ratios.push(theirs.seconds / ours.seconds);
  }
  console.log(`  a full backup is ${describeRatios(ratios, 1)} times as fast as mariabackup's`);

  // Spread evenly, so that every table file has changed rows.
  for (let first = 0; first < tenant.rows; first += IDS_PER_UPDATE * CHANGED_EVERY) {
    const ids = Array.from({ length: IDS_PER_UPDATE }, (_, at) => first + at * CHANGED_EVERY);
    await tenant.atoll.query(
      `UPDATE ${PATIENT} item SET k = k + 1, text = REVERSE(text) WHERE id IN (${ids.join()})`,
      TEST,
    );
  }
  const { result } = await underWrites(tenant.atoll, () => tenant.backUp('INCREMENTAL'));
  const percent = ((100 * result.outputBytes) / full.outputBytes).toFixed(1);
  console.log(
    `  after changing 1% of the rows, an incremental set has ${displayBytes(result.outputBytes)}: ${percent}% of the full one`,
  );
}
