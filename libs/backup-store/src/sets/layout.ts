/**
 * Where the files of a backup set are. A stored format.
 *
 *     backup_sets/backup_set_1_full_start.obbak, ..._end_success_<time>.obbak or ..._end_failed_<time>.obbak
 *     backup_set_1_full/
 *       single_backup_set_info.obbak            written last: with it the set is good, without it it is not
 *       backup_set_1_full_<start>_<end>.obbak
 *       infos/locality_info.obbak, tenant_parameter.obbak, table_list/table_list.<scn>.1.obbak
 *       logstream_1001/
 *         major_data_turn_1_retry_0/macro_block_data.N.obbak    one table file of the kernel each
 *         major_data_turn_1_retry_0/macro_range_index.obbak     every file of the checkpoint, and the set that has it
 *         meta_info_turn_1_retry_0/ls_meta_info.obbak           the checkpoint's few other files
 *         minor_data_turn_1_retry_0/changes.obbak               in place of the above, the log since the set before
 *         complement_log_turn_1_retry_0/log.obbak               with PLUS ARCHIVELOG
 *
 * `descriptions.ts` has the files that no restore reads. Each try at the data has its own `retry` folders, so one that was given up cannot spoil a later one.
 */
import { FIRST_LOG_STREAM_ID } from '@atoll/contracts';

export const MARKS_DIRECTORY = 'backup_sets';
export const SET_INFO_FILE = 'single_backup_set_info.obbak';
export const LOCALITY_FILE = 'infos/locality_info.obbak';
export const PARAMETERS_FILE = 'infos/tenant_parameter.obbak';

export interface SetName {
  readonly id: number;
  readonly type: 'full' | 'inc';
}

export function setDirectoryOf({ id, type }: SetName): string {
  return `backup_set_${id}_${type}`;
}

/** Of a set's directory, or of one of its marks. */
export function parseSetName(name: string): SetName | undefined {
  const [, id, type] = /^backup_set_(\d{1,15})_(full|inc)(?:$|_)/.exec(name) ?? [];
  return id === undefined ? undefined : { id: Number(id), type: type === 'full' ? 'full' : 'inc' };
}

/** `chain` is what an incremental set builds on, its full set first. */
export function ancestorsOf(chain: readonly number[]): SetName[] {
  return chain.map((id, position) => ({ id, type: position === 0 ? 'full' : 'inc' }));
}

export function pathsOfTry(retry: number) {
  const folderOf = (kind: string) => `logstream_${FIRST_LOG_STREAM_ID}/${kind}_turn_1_retry_${retry}`;
  const data = folderOf('major_data');
  const meta = folderOf('meta_info');
  const minor = folderOf('minor_data');
  const log = folderOf('complement_log');
  return {
    folders: [data, meta, log, minor],
    changes: `${minor}/changes.obbak`,
    tablets: `${meta}/tablet_info.1.obbak`,
    index: `${data}/macro_range_index.obbak`,
    macroBlock: (number: number) => `${data}/macro_block_data.${number}.obbak`,
    kernelFiles: `${meta}/ls_meta_info.obbak`,
    log: `${log}/log.obbak`,
    tableList: (scn: bigint) => `infos/table_list/table_list.${scn}.1.obbak`,
  };
}
