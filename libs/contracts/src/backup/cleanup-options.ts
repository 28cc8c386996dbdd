/** How operators write a recovery window, and the older `backup_dest_option` that may hold one. */
import { parseDurationMs, parseFlag } from '../quantities';

const DAY_MS = 86_400_000;
const WINDOW_MS_MAX = 36_500 * DAY_MS;

/** It needs a unit, so that 7 days are never taken for 7 seconds. 0 means that nothing expires. */
export function parseRecoveryWindowMs(text: string): number | undefined {
  if (text.trim() === '0') return 0;
  const ms = /[a-z]\s*$/i.test(text) ? parseDurationMs(text) : undefined;
  return ms === 0 || (ms !== undefined && ms >= 1000 && ms <= WINDOW_MS_MAX) ? ms : undefined;
}

export const RECOVERY_WINDOW_RANGE = 'a duration with a unit from 1s on, such as 7d, or 0';

export interface BackupDestOption {
  recoveryWindow?: string;
  deletesObsolete?: boolean;
  /** The defaults of `archive_lag_target` and of PIECE_SWITCH_INTERVAL. */
  checkpointInterval?: string;
  pieceSwitchInterval?: string;
}

export const BACKUP_DEST_OPTION_RANGE =
  'these, joined by &: recovery_window (such as 7d), auto_delete_obsolete_backup (true or false), log_archive_checkpoint_interval (up to 2h), log_archive_piece_switch_interval (0, or 1d to 7d) and backup_copies (0)';

export function parseBackupDestOption(text: string): BackupDestOption | undefined {
  const option: BackupDestOption = {};
  for (const pair of text.split('&').filter((each) => each.trim() !== '')) {
    const [, key = '', , value = ''] = /^\s*(\w+)\s*=\s*('?)(\w+)\2\s*$/.exec(pair.toLowerCase()) ?? [];
    const ms = parseDurationMs(value) ?? NaN;
    if (key === 'recovery_window' && parseRecoveryWindowMs(value) !== undefined)
      option.recoveryWindow = value;
    else if (key === 'auto_delete_obsolete_backup' && parseFlag(value) !== undefined)
      option.deletesObsolete = parseFlag(value);
    else if (key === 'log_archive_checkpoint_interval' && ms <= DAY_MS / 12)
      option.checkpointInterval = value;
    else if (key === 'log_archive_piece_switch_interval' && ms >= DAY_MS && ms <= 7 * DAY_MS)
      option.pieceSwitchInterval = value;
    else if (!['log_archive_piece_switch_interval', 'backup_copies'].includes(key) || ms !== 0)
      return undefined;
  }
  return option;
}
