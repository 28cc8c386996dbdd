import type { Command } from 'commander';
import type { DataDirectory } from '../suite/data-directory';
import { addAlertCommands } from './alerts';
import { addBackupListing } from './backups';
import { addServerCommands } from './servers';
import { addStandbyCommands } from './standbys';
import { addTenantCommands } from './tenants';
import { addTokenCommands } from './tokens';

/** The commands for a running cluster. They all go through its REST API. */
export function addManagementCommands(program: Command, directory: () => DataDirectory): void {
  for (const add of [
    addBackupListing,
    addTenantCommands,
    addServerCommands,
    addStandbyCommands,
    addAlertCommands,
    addTokenCommands,
  ])
    add(program, directory);
}
