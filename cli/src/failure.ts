/** What the CLI prints for an error. The services word theirs for SQL, so their remedies are put as commands here. */
import { AtollError, messageOf, remedyFor } from '@atoll/contracts';
import { completeHints } from './hints';

const SQL_WORDINGS: readonly (readonly [RegExp, string])[] = [
  [/see (DBA_OB_TENANT_JOBS|CDB_OB_RESTORE_PROGRESS)/, 'see "atoll tenant list"'],
  [/see DBA_OB_ARCHIVELOG/, 'see "atoll status"'],
  [/add it with ALTER SYSTEM ADD SERVER '[^']*' ZONE \w+/, 'add it with "atoll server add"'],
  [/ALTER SYSTEM START SERVER '([^']*)'/, '"atoll server start $1"'],
  [/ALTER SYSTEM START ZONE (\w+)/, '"atoll server start --zone $1"'],
  [/repeat the statement/, 'repeat the command'],
  [/With force it/, 'With --force it'],
  [/\. Set LOG_ARCHIVE_DEST, and run ALTER SYSTEM ARCHIVELOG/, ''],
  [
    /The tenant is in ARCHIVELOG mode until NOARCHIVELOG, changing LOG_ARCHIVE_DEST not allowed/,
    'The tenant is archived to another place. To move it, first run "atoll backup TENANT --stop"',
  ],
  [/NOARCHIVELOG must end that round first/, 'first run "atoll backup TENANT --stop"'],
  [/ALTER SYSTEM ADD DELETE BACKUP POLICY( 'default')?/, '"atoll cleanup TENANT --set-window 7d"'],
  [/SET DECRYPTION IDENTIFIED BY/, '--password-file'],
  [/PLUS ARCHIVELOG/, '--plus-archivelog'],
  [/(?<=no |a |its )DATA_BACKUP_DEST/, 'backup destination'],
  [/(?<=no |a |its )LOG_ARCHIVE_DEST/, 'archive destination'],
  [/Give an SCN, or no UNTIL/, 'Give --scn, or no --until'],
  [
    /LOG_RESTORE_SOURCE is not set, RECOVER STANDBY not allowed/,
    'The standby has no source. Give it one with --from',
  ],
  [/use ACTIVATE STANDBY/, 'use "atoll standby activate TENANT"'],
  [/run RECOVER STANDBY UNTIL UNLIMITED/, 'run "atoll standby follow TENANT"'],
  [/run SWITCHOVER TO STANDBY there first/, 'first run "atoll standby demote" for it'],
];

export function describeFailure(error: unknown): string {
  const message = SQL_WORDINGS.reduce((text, [sql, cli]) => text.replace(sql, cli), messageOf(error));
  const hasOwnRemedy = /"atoll | --[a-z]/.test(message);
  // A refused token has no number, and its message says what is needed.
  if (!(error instanceof AtollError) || error.errno === 0 || hasOwnRemedy) return completeHints(message);
  const { advice, command } = remedyFor(error);
  return completeHints(`${message}\n${advice}${command === undefined ? '' : ` Try "atoll ${command}".`}`);
}
