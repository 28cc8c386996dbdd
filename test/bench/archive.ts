/** How far the archive is behind under write load, as its files show it, and what archiving costs the writers. */
import { listPieces, openMedium, type StoredPiece } from '@atoll/backup-store';
import { displayBytes } from '@atoll/contracts';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Cluster, SYS } from '../support/cluster';
import { runOrThrow } from '../support/processes';
import { median } from './median';
import { measure, prepare } from './sysbench';

const WORKLOAD = 'oltp_write_only';
const SAMPLE_INTERVAL_MS = 50;

/** A sample is the age of the destination's checkpoint, so no commit had waited longer than that. */
async function sampleLags(uri: string, load: Promise<unknown>, lagsMs: number[]): Promise<void> {
  const [medium, frozen, running] = [openMedium(uri), new Map<string, StoredPiece>(), { isOver: false }];
  const end = () => (running.isOver = true);
  for (load.then(end, end); !running.isOver; await setTimeout(SAMPLE_INTERVAL_MS)) {
    const scn = (await listPieces([medium], frozen)).pieces.at(-1)?.checkpointScn ?? 0;
    lagsMs.push(Date.now() - Number(BigInt(scn) / 1_000_000n));
  }
}

export async function measureArchiving(rounds: number, seconds: number): Promise<void> {
  const [cluster, directory] = [await Cluster.start(), mkdtempSync(join(tmpdir(), 'atoll-bench-archive-'))];
  const alter = (words: string) => cluster.query(`ALTER SYSTEM ${words} TENANT = test`, SYS);
  try {
    await prepare(cluster);
    await alter(`SET LOG_ARCHIVE_DEST = 'LOCATION=file://${directory}'`);
    await measure(cluster, WORKLOAD, seconds);
    const [lagsMs, rates, ratios, residentBytes]: [number[], number[], number[], number[]] = [[], [], [], []];
    const pid = String(await cluster.pidOf('archiver'));
    for (let round = 0; round < rounds; round++) {
      const { rate: plainRate } = await measure(cluster, WORKLOAD, seconds);
      await alter('ARCHIVELOG');
      const load = measure(cluster, WORKLOAD, 2 * seconds);
      const [{ rate }] = await Promise.all([load, sampleLags(`file://${directory}`, load, lagsMs)]);
      residentBytes.push(1024 * Number(await runOrThrow('ps', ['-o', 'rss=', '-p', pid])));
      await alter('NOARCHIVELOG');
      rates.push(rate);
      ratios.push(rate / plainRate);
    }
    lagsMs.sort((one, other) => one - other);
    const lagAt = (share: number) =>
      ((lagsMs[Math.ceil(share * lagsMs.length) - 1] ?? NaN) / 1000).toFixed(2);
    const [[archived] = []] = await cluster.query(
      'SELECT SUM(OUTPUT_BYTES) FROM CDB_OB_ARCHIVELOG_SUMMARY',
      SYS,
    );
    console.log(`\nArchiving to a directory under ${WORKLOAD}, ${rounds} rounds of ${2 * seconds} s`);
    console.log(
      `  lag: median ${lagAt(0.5)} s, 99th percentile ${lagAt(0.99)} s, most ${lagAt(1)} s, of ${lagsMs.length} samples`,
    );
    console.log(
      `  ${median(rates).toFixed(0)} transactions a second, ${median(ratios).toFixed(2)} times as many as without archiving`,
    );
    console.log(
      `  ${displayBytes(Number(archived))} archived; the archiver's memory after each round: ${residentBytes.map(displayBytes).join(', ')}`,
    );
  } finally {
    await cluster.remove();
    rmSync(directory, { recursive: true });
  }
}
