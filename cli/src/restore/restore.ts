/** `atoll restore`: makes a pool, restores a tenant or some tables, waits, and activates or clears up. */
import { restoreCommands, restoreViews, SYS_TENANT_ID, type View, type ViewRow } from '@atoll/contracts';
import { setTimeout } from 'node:timers/promises';
import { destinationsOf } from '../backups/base-uri';
import { readPasswordFile } from '../backups/password-file';
import { completeHints } from '../hints';
import { withProgress } from '../progress-bar';
import { RootClient } from '../root-client';
import { DataDirectory } from '../suite/data-directory';
import { localAddressOf, portsAt } from '../suite/ports';
import type { RestoreOptions } from './options';
import { createPool, dropUnlessUsed } from './pool';

const POLL_INTERVAL_MS = 200;
/** The job outlasts a restart of its service, so this command waits one out too. */
const SILENCE_MS_MAX = 60_000;

export async function restore(path: string, tenant: string, options: RestoreOptions): Promise<void> {
  const directory = new DataDirectory(path);
  const client = new RootClient(directory);
  const sources =
    options.source ?? (options.from === undefined ? undefined : Object.values(destinationsOf(options.from)));
  if (sources === undefined) throw new Error('Say where the backup is, with --from or --source.');
  const passwords =
    options.passwordFile === undefined ? [] : readPasswordFile(options.passwordFile).filter(Boolean);
  const pool = options.pool ?? `${tenant}_${options.table ? 'recovery' : 'pool'}_${Date.now().toString(36)}`;
  const point = { sources, untilTime: options.until, untilScn: options.scn };
  const request = { ...point, passwords, poolList: [pool] };

  const makesPool = options.pool === undefined;
  try {
    if (makesPool) {
      const preview = options.table ? undefined : await client.send(restoreCommands.preview, point);
      await createPool(client, pool, preview?.unit, options.memory);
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
      const [summary, ...notes] = String(COMMENT).split('. ');
      console.log(`${String(summary)}, as of ${String(RESTORE_SCN_DISPLAY)}.`);
      if (notes.length > 0) console.log(notes.join('. '));
      return;
    }
    const { jobId, warnings = [] } = await client.send(restoreCommands.restore, {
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
    for (const { message } of warnings) console.log(`Warning: ${completeHints(message)}`);
  } finally {
    if (makesPool) await dropUnlessUsed(client, pool);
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
