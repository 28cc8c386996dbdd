/** What follows ALTER SYSTEM for backups and their clean-up, and SET ENCRYPTION. */
import { backupCommands, cleanupCommands, errors } from '@atoll/contracts';
import {
  acceptTenants,
  acceptValue,
  parseName,
  parseTenant,
  parseTenants,
  type Form,
  type Input,
} from './operator-forms';
import type { RememberNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

/** The field that SET ENCRYPTION leaves in the session. */
const PASSWORD = 'password';

function parseLocation(tokens: TokenStream): Input {
  tokens.accept('=');
  return { location: tokens.text(), ...parseTenant(tokens) };
}

function parseBackup(tokens: TokenStream): Input {
  if (tokens.sees('KEY')) throw errors.notSupported('BACKUP KEY, as tables are not encrypted at rest,');
  const type = tokens.accept('INCREMENTAL') ? 'incremental' : 'full';
  const tenants = acceptTenants(tokens);
  if (tenants === undefined && !tokens.accept('DATABASE')) throw tokens.error('DATABASE or TENANT');
  if (tokens.sees('TO')) throw errors.notSupported('BACKUP ... TO, in place of DATA_BACKUP_DEST,');
  const plusArchivelog = tokens.accept('PLUS', 'ARCHIVELOG');
  return { type, tenants, plusArchivelog, description: acceptValue(tokens, 'DESCRIPTION') };
}

function parseSchedule(tokens: TokenStream): Input {
  const [name, cron] = [parseName(tokens), acceptValue(tokens, 'CRON')];
  if (cron === undefined) throw tokens.error('CRON');
  const timeZone = acceptValue(tokens, 'TIME_ZONE');
  const type = tokens.acceptAny('FULL', 'INCREMENTAL')?.toLowerCase();
  return {
    name,
    cron,
    timeZone,
    type,
    plusArchivelog: tokens.accept('PLUS', 'ARCHIVELOG'),
    ...parseTenant(tokens),
  };
}

function parseNamed(tokens: TokenStream): Input {
  tokens.accept('=');
  return { name: parseName(tokens), ...parseTenant(tokens) };
}

function parsePolicy(tokens: TokenStream): Input {
  tokens.accept('=');
  return {
    name: parseName(tokens),
    recoveryWindow: acceptValue(tokens, 'RECOVERY_WINDOW'),
    ...parseTenant(tokens),
  };
}

function parseIds(tokens: TokenStream): Input {
  return { ids: tokens.list(() => tokens.integer()), ...parseTenant(tokens) };
}

export const BACKUP_FORMS: readonly Form[] = [
  ['SET DATA_BACKUP_DEST', backupCommands.setDestination, parseLocation],
  [
    'BACKUP CLUSTER PARAMETERS TO',
    backupCommands.backUpParameters,
    (tokens) => ({ location: tokens.text() }),
  ],
  ['BACKUP', backupCommands.start, parseBackup, {}, [PASSWORD]],
  ['CANCEL BACKUP', backupCommands.cancel, parseTenants],
  ['ADD BACKUP SCHEDULE', backupCommands.setSchedule, parseSchedule, {}, [PASSWORD]],
  ['DROP BACKUP SCHEDULE', backupCommands.dropSchedule, parseNamed],
  ['ADD DELETE BACKUP POLICY', cleanupCommands.addPolicy, parsePolicy],
  ['DROP DELETE BACKUP POLICY', cleanupCommands.dropPolicy, parseNamed],
  ['DELETE OBSOLETE BACKUP', cleanupCommands.deleteObsolete, parseTenants],
  ['DELETE BACKUPSET', cleanupCommands.deleteSets, parseIds],
  ['DELETE ARCHIVELOG_PIECE', cleanupCommands.deletePieces, parseIds],
  ['DELETE BACKUP ALL DATA_BACKUP_DEST', cleanupCommands.deleteAll, parseLocation, { type: 'backup_data' }],
  ['DELETE BACKUP ALL LOG_ARCHIVE_DEST', cleanupCommands.deleteAll, parseLocation, { type: 'archive_log' }],
  ['CANCEL DELETE BACKUP', cleanupCommands.cancel, parseTenants],
];

/** After SET: `ENCRYPTION ON IDENTIFIED BY 'password' ONLY`, or `ENCRYPTION OFF`. */
export function acceptSetEncryption(tokens: TokenStream): RememberNode | undefined {
  if (tokens.accept('ENCRYPTION', 'OFF')) return { kind: 'remember', field: PASSWORD, value: undefined };
  if (!tokens.accept('ENCRYPTION', 'ON')) return undefined;
  tokens.expect('IDENTIFIED', 'BY');
  const value = tokens.text();
  tokens.expect('ONLY');
  if (!backupCommands.start.input.shape.password.safeParse(value).success)
    throw errors.invalidArgument('the password of a backup has 1 to 256 characters');
  return { kind: 'remember', field: PASSWORD, value };
}
