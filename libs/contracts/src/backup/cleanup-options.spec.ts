import { parseBackupDestOption } from './cleanup-options';

it('takes a value of backup_dest_option with or without quotes, but not with one', () => {
  const option = { recoveryWindow: '7d', deletesObsolete: true };
  expect(parseBackupDestOption('recovery_window=7d&auto_delete_obsolete_backup=true')).toEqual(option);
  expect(parseBackupDestOption("recovery_window='7d' & auto_delete_obsolete_backup='true'")).toEqual(option);
  expect(parseBackupDestOption("recovery_window='7d")).toBeUndefined();
});
