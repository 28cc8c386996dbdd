/** Restores of what `backup.ts` has left: a full one beside mariabackup's, a quick one, and the replay of a write load. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { SYS } from '../support/cluster';
import { runOrThrow } from '../support/processes';
import { awaitRestore, createPool, currentScn } from '../support/restoring';
import { TEST, type BackupTenant } from './backup-tenant';
import { describeRatios, median } from './median';
import { measure, prepare } from './sysbench';

const ROUNDS_MAX = 3;
const LOAD_SECONDS = 20;
const PATIENCE_MS = 3_600_000;

async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work();
  return (performance.now() - startedAt) / 1000;
}

/** From the statement to the answer to a query of the new tenant. */
async function restore(
  { atoll, dataUri, archiveUri }: BackupTenant,
  scn: bigint,
  method: string,
): Promise<number> {
  const seconds = await secondsOf(async () => {
    await atoll.query(
      `ALTER SYSTEM RESTORE copy FROM '${dataUri},${archiveUri}' UNTIL SCN = ${scn} WITH 'pool_list=spare&method=${method}'`,
      SYS,
    );
    const [status, comment] = await awaitRestore(atoll, PATIENCE_MS);
    if (status !== 'SUCCESS') throw new Error(`a restore failed: ${String(comment)}`);
    const rows = await atoll.query('SELECT text FROM item WHERE id = 1234', { ...TEST, user: 'root@copy' });
    if (rows.length !== 1) throw new Error('the restored tenant lacks a row');
  });
  await atoll.query('DROP TENANT copy', SYS);
  return seconds;
}

/** Its server is not started. Its files are synced, as ours are. */
async function restorePeer(tenant: BackupTenant): Promise<number> {
  const [target, data] = [`--target-dir=${tenant.peerBackup}`, join(tenant.directory, 'copied-back')];
  rmSync(tenant.peerBackup, { recursive: true, force: true });
  await tenant.backUpPeer();
  const seconds = await secondsOf(async () => {
    await runOrThrow('mariabackup', ['--no-defaults', '--prepare', target]);
    await runOrThrow('mariabackup', [
      '--no-defaults',
      '--copy-back',
      '--parallel=3',
      target,
      `--datadir=${data}`,
    ]);
    await runOrThrow('sync', ['--file-system', data]);
  });
  rmSync(data, { recursive: true });
  return seconds;
}

export async function compareRestores(tenant: BackupTenant, rounds: number): Promise<void> {
  console.log('\nRestores of that tenant, until a query is answered');
  const { atoll } = tenant;
  const [sys, source] = [await atoll.connect(SYS), await atoll.connect(TEST)];
  await createPool(sys, 'spare', '1G');
  await prepare(atoll);
  await tenant.backUp();
  const backedUpScn = await currentScn(source);

  const ratios = [];
  const quick = [];
  for (let round = 0; round < Math.min(rounds, ROUNDS_MAX); round++) {
    const [theirs, ours] = [await restorePeer(tenant), await restore(tenant, backedUpScn, 'full')];
    quick.push(await restore(tenant, backedUpScn, 'quick'));
    console.log(
      `  mariabackup's prepare and copy-back ${theirs.toFixed(2)} s, a full restore ${ours.toFixed(2)} s`,
    );
    ratios.push(theirs / ours);
  }
  console.log(`  a full restore is ${describeRatios(ratios, 1)} times as fast`);
  console.log(`  a quick restore takes ${median(quick).toFixed(2)} s`);

  for (const workload of ['oltp_read_write', 'oltp_write_only']) {
    await tenant.backUp('INCREMENTAL');
    const { rate } = await measure(atoll, workload, LOAD_SECONDS);
    const seconds = await restore(tenant, await currentScn(source), 'quick');
    console.log(
      `  with the log of ${LOAD_SECONDS} s of ${workload} (${rate.toFixed(0)} commits a second), it takes ${seconds.toFixed(2)} s: ${(LOAD_SECONDS / seconds).toFixed(1)} times as fast`,
    );
  }
}
