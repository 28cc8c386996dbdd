/** `atoll backups`. */
import { backupViews, displayBytes, errors, readHealth, type ViewRow } from '@atoll/contracts';
import type { Command } from 'commander';
import { RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { listing } from './help';
import { printJson, printList, showTime, type ListOptions } from './output';

export function addBackupListing(program: Command, directory: () => DataDirectory): void {
  listing(
    program,
    'backups [tenant]',
    'list the backup sets, and the times that can be restored',
    'backups',
    'backups shop --json',
  ).action((tenant: string | undefined, options: ListOptions) =>
    listBackups(new RootClient(directory()), tenant, options),
  );
}

async function listBackups(
  root: RootClient,
  tenant: string | undefined,
  { json }: ListOptions,
): Promise<void> {
  const [{ tenants, droppedTenants }, allSets, allWindows] = await Promise.all([
    root.send(readHealth, {}),
    root.read(backupViews.sets),
    root.read(backupViews.restoreWindows),
  ]);
  const known = [...tenants, ...droppedTenants].filter(({ name }) => tenant === undefined || name === tenant);
  if (tenant !== undefined && known.length === 0) throw errors.unknownTenant(tenant);
  const ownerOf = ({ TENANT_ID }: ViewRow) => known.find(({ id }) => id === TENANT_ID);
  const isWanted = (row: ViewRow) => tenant === undefined || ownerOf(row) !== undefined;
  const sets = allSets.filter((set) => isWanted(set) && set.FILE_STATUS !== 'DELETED');
  const windows = allWindows.filter(isWanted);
  if (json) return printJson({ sets, windows });

  const nameOf = (row: ViewRow) =>
    `${ownerOf(row)?.name ?? String(row.TENANT_ID)}${tenants.some(({ id }) => id === row.TENANT_ID) ? '' : ' (dropped)'}`;
  printList(
    sets,
    {},
    {
      TENANT: nameOf,
      SET: ({ BACKUP_SET_ID }) => BACKUP_SET_ID,
      TYPE: ({ BACKUP_TYPE }) => BACKUP_TYPE,
      STATUS: ({ STATUS, FILE_STATUS }) =>
        STATUS === 'SUCCESS' && FILE_STATUS !== 'AVAILABLE' ? FILE_STATUS : STATUS,
      ENDED: ({ END_TIMESTAMP }) => showTime(END_TIMESTAMP),
      SIZE: ({ OUTPUT_BYTES }) => displayBytes(Number(OUTPUT_BYTES)),
      PATH: ({ PATH }) => PATH,
      COMMENT: ({ COMMENT }) => COMMENT,
    },
    `There is no backup. "atoll backup ${tenant ?? 'test'} --to backups" makes one.`,
  );
  if (sets.length === 0) return;
  console.log();
  printList(
    windows,
    {},
    {
      TENANT: nameOf,
      'RESTORABLE FROM': ({ START_SCN_DISPLAY }) => showTime(START_SCN_DISPLAY, 6),
      TO: ({ END_SCN_DISPLAY }) => showTime(END_SCN_DISPLAY, 6),
    },
    'No time can be restored.',
  );
}
