/** How operators write a recovery window, and the older `backup_dest_option` that may hold one. */
import { parseDurationMs } from '../quantities';

const WINDOW_MS_MAX = 36_500 * 86_400_000;

/** It needs a unit, so that 7 days are never taken for 7 seconds. 0 means that nothing expires. */
export function parseRecoveryWindowMs(text: string): number | undefined {
  if (text.trim() === '0') return 0;
  const ms = /[a-z]\s*$/i.test(text) ? parseDurationMs(text) : undefined;
  return ms === 0 || (ms !== undefined && ms >= 1000 && ms <= WINDOW_MS_MAX) ? ms : undefined;
}

export const RECOVERY_WINDOW_RANGE = 'a duration with a unit from 1s on, such as 7d, or 0';

export function parseFlag(text: string): boolean | undefined {
  return /^(true|on|1)$/i.test(text) ? true : /^(false|off|0)$/i.test(text) ? false : undefined;
}

export interface BackupDestOption {
  readonly recoveryWindow?: string;
  readonly deletesObsolete?: boolean;
}

export const BACKUP_DEST_OPTION_RANGE =
  'recovery_window=7d and auto_delete_obsolete_backup=true, joined by &. Its log_archive keys are now archive_lag_target and PIECE_SWITCH_INTERVAL, and backup_copies must be 0';

export function parseBackupDestOption(text: string): BackupDestOption | undefined {
  let option: BackupDestOption = {};
  for (const pair of text.split('&').filter((each) => each.trim() !== '')) {
    const [, key = '', value = ''] = /^\s*(\w+)\s*=\s*(\w+)\s*$/.exec(pair.toLowerCase()) ?? [];
    if (key === 'recovery_window' && parseRecoveryWindowMs(value) !== undefined)
      option = { ...option, recoveryWindow: value };
    else if (key === 'auto_delete_obsolete_backup' && parseFlag(value) !== undefined)
      option = { ...option, deletesObsolete: parseFlag(value) };
    else if (key !== 'backup_copies' || value !== '0') return undefined;
  }
  return option;
}
