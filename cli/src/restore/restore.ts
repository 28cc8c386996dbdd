/** `atoll restore`: makes a pool, restores a tenant or some tables, waits, and activates or clears up. */
import {
  clusterCommands,
  errors,
  restoreCommands,
  restoreViews,
  SYS_TENANT_ID,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import { setTimeout } from 'node:timers/promises';
import { destinationsUnder } from '../backups/base-uri';
import { readPasswordFile } from '../backups/password-file';
import { withProgress } from '../progress-bar';
import { RootClient } from '../root-client';
import { DataDirectory } from '../suite/data-directory';
import { localAddressOf, portsAt } from '../suite/ports';
import type { RestoreOptions } from './options';

const POLL_INTERVAL_MS = 200;
/** The job outlasts a restart of its service, so this command waits one out too. */
const SILENCE_MS_MAX = 60_000;

export async function restore(path: string, tenant: string, options: RestoreOptions): Promise<void> {
  const directory = new DataDirectory(path);
  const client = new RootClient(directory);
  const sources =
    options.source ??
    (options.from === undefined ? undefined : Object.values(destinationsUnder(options.from)));
  if (sources === undefined) throw new Error('Say where the backup is, with --from or --source.');
  const passwords =
    options.passwordFile === undefined ? [] : readPasswordFile(options.passwordFile).filter(Boolean);
  const pool = options.pool ?? `${tenant}_${options.table ? 'recovery' : 'pool'}_${Date.now().toString(36)}`;
  const request = { sources, passwords, untilTime: options.until, untilScn: options.scn, poolList: [pool] };

  const makesPool = options.pool === undefined;
  try {
    if (makesPool) {
      await client.send(clusterCommands.createUnitConfig, {
        name: pool,
        maxCpu: 1,
        memorySize: options.memory,
      });
      await client.send(clusterCommands.createPool, { name: pool, unit: pool });
    }
    if (options.table !== undefined) {
      const remapTables = options.table.flatMap(({ from, to }) => (to ? { from, to } : []));
      const { jobId } = await client.send(restoreCommands.recoverTables, {
        ...request,
        tenant,
        tables: options.table.map(({ from }) => from),
        remapTables,
      });
      const { RESULT, COMMENT, RESTORE_SCN_DISPLAY } = await follow(client, jobId, restoreViews.tableHistory);
      if (RESULT !== 'SUCCESS') throw new Error(String(COMMENT));
      return console.log(`${String(COMMENT)}, as of ${String(RESTORE_SCN_DISPLAY)}.`);
    }
    const { jobId } = await client.send(restoreCommands.restore, {
      ...request,
      name: tenant,
      method: options.quick ? 'quick' : 'full',
    });
    const { STATUS, COMMENT, RESTORE_SCN_DISPLAY } = await follow(client, jobId, restoreViews.history);
    if (STATUS !== 'SUCCESS') throw new Error(String(COMMENT));
    const isStandby = options.standby ?? options.quick ?? false;
    if (!isStandby) await client.send(restoreCommands.activate, { tenant });
    console.log(
      `Tenant ${tenant} is restored as of ${String(RESTORE_SCN_DISPLAY)}${isStandby ? ', and is read-only' : ''}.`,
    );
    console.log(
      `  mysql -h${localAddressOf(directory.readSettings().host)} -P${portsAt(directory.readSettings().portOffset).proxySql} -uroot@${tenant}`,
    );
  } finally {
    if (makesPool) await dropUnlessUsed(client, pool);
  }
}

/** Rootservice refuses to drop a pool that a tenant has. */
async function dropUnlessUsed(client: RootClient, name: string): Promise<void> {
  try {
    await client.send(clusterCommands.dropPool, { name, ifExists: true });
    await client.send(clusterCommands.dropUnitConfig, { name, ifExists: true });
  } catch (error) {
    if (errors.unavailable.matches(error)) console.error(`The resource pool and unit ${name} may be left.`);
  }
}

/** Shows the job's progress until `history` has it. Ctrl-C leaves it running. */
function follow<History extends View>(
  client: RootClient,
  jobId: number,
  history: History,
): Promise<ViewRow<History>> {
  const isOwn = (row: ViewRow) => row.JOB_ID === jobId && row.TENANT_ID === SYS_TENANT_ID;
  let share = 0;
  return withProgress(
    'Restoring',
    () => share,
    async () => {
      for (let heardAt = performance.now(); ; await setTimeout(POLL_INTERVAL_MS)) {
        try {
          const running = (await client.read(restoreViews.progress)).find(isOwn);
          if (running !== undefined)
            share = (Number(running.RESTORE_PROGRESS) + Number(running.RECOVER_PROGRESS)) / 200;
          const ended = running === undefined ? (await client.read(history)).find(isOwn) : undefined;
          if (ended !== undefined) return ended;
          heardAt = performance.now();
        } catch (error) {
          if (performance.now() - heardAt > SILENCE_MS_MAX) throw error;
        }
      }
    },
  );
}
