/** The views of backups, which the backup scheduler owns. */
import { defineView, type ViewColumns } from '../view';

/** `CDB_OB_name` and `DBA_OB_name`. */
export function twinned<const Columns extends ViewColumns>(
  name: string,
  summary: string,
  columns: Columns,
  path?: string,
) {
  const names = { name: `CDB_OB_${name}`, twin: `DBA_OB_${name}` };
  return defineView({
    ...names,
    summary,
    scope: 'tenant',
    columns: { TENANT_ID: 'bigint', ...columns },
    path,
  });
}

const JOB = {
  JOB_ID: 'bigint',
  INCARNATION: 'bigint',
  BACKUP_SET_ID: 'bigint',
  INITIATOR_TENANT_ID: 'bigint',
  INITIATOR_JOB_ID: 'bigint',
  EXECUTOR_TENANT_ID: 'varchar(65536)',
  PLUS_ARCHIVELOG: 'varchar(4096)',
  BACKUP_TYPE: 'varchar(4096)',
  JOB_LEVEL: 'varchar(4096)',
  ENCRYPTION_MODE: 'varchar(4096)',
  PASSWD: 'varchar(4096)',
  START_TIMESTAMP: 'timestamp',
  END_TIMESTAMP: 'timestamp',
  STATUS: 'varchar(4096)',
  RESULT: 'bigint',
  COMMENT: 'varchar(4096)',
  DESCRIPTION: 'varchar(4096)',
  PATH: 'varchar(4096)',
} as const;

const STATISTICS = {
  INPUT_BYTES: 'bigint',
  OUTPUT_BYTES: 'bigint',
  OUTPUT_RATE_BYTES: 'double',
  EXTRA_META_BYTES: 'bigint',
  TABLET_COUNT: 'bigint',
  FINISH_TABLET_COUNT: 'bigint',
  MACRO_BLOCK_COUNT: 'bigint',
  FINISH_MACRO_BLOCK_COUNT: 'bigint',
  FILE_COUNT: 'bigint',
  META_TURN_ID: 'bigint',
  DATA_TURN_ID: 'bigint',
  RESULT: 'bigint',
  COMMENT: 'varchar(4096)',
} as const;

const TASK = {
  TASK_ID: 'bigint',
  JOB_ID: 'bigint',
  INCARNATION: 'bigint',
  BACKUP_SET_ID: 'bigint',
  START_TIMESTAMP: 'timestamp',
  END_TIMESTAMP: 'timestamp',
  STATUS: 'varchar(4096)',
  START_SCN: 'bigint unsigned',
  END_SCN: 'bigint unsigned',
  USER_LS_START_SCN: 'bigint unsigned',
  ENCRYPTION_MODE: 'varchar(4096)',
  PASSWD: 'varchar(4096)',
  ...STATISTICS,
  PATH: 'varchar(4096)',
  MINOR_TURN_ID: 'bigint',
  MAJOR_TURN_ID: 'bigint',
} as const;

const STORAGE = {
  PATH: 'varchar(1024)',
  ENDPOINT: 'varchar(256)',
  DEST_ID: 'bigint',
  DEST_TYPE: 'varchar(64)',
  AUTHORIZATION: 'varchar(1024)',
  EXTENSION: 'varchar(512)',
  CHECK_FILE_NAME: 'varchar(256)',
  LAST_CHECK_TIMESTAMP: 'timestamp',
} as const;

export const backupViews = {
  parameters: twinned('BACKUP_PARAMETER', 'The data backup destination', {
    NAME: 'varchar(1024)',
    VALUE: 'longtext',
  }),
  storage: twinned(
    'BACKUP_STORAGE_INFO',
    'Destinations of sets and pieces, current and former',
    STORAGE,
    '/backups/destinations',
  ),
  storageHistory: twinned(
    'BACKUP_STORAGE_INFO_HISTORY',
    'Destinations that DELETE BACKUP ALL has retired',
    STORAGE,
  ),
  jobs: twinned('BACKUP_JOBS', 'Running backups', JOB, '/backups/jobs'),
  jobHistory: twinned('BACKUP_JOB_HISTORY', 'Backups that have ended', JOB, '/backups/history'),
  tasks: twinned(
    'BACKUP_TASKS',
    'How far the running backups are',
    {
      ...TASK,
      DATA_PROGRESS: 'double',
      LOG_FILE_COUNT: 'bigint',
      FINISH_LOG_FILE_COUNT: 'bigint',
      LOG_PROGRESS: 'double',
      SVR_IP: 'varchar(46)',
      SVR_PORT: 'bigint',
    },
    '/backups/tasks',
  ),
  taskHistory: twinned('BACKUP_TASK_HISTORY', 'What the backups that have ended wrote', {
    ...TASK,
    SVR_IP: 'varchar(46)',
    SVR_PORT: 'bigint',
  }),
  sets: twinned(
    'BACKUP_SET_FILES',
    'Backup sets',
    {
      BACKUP_SET_ID: 'bigint',
      DEST_ID: 'bigint',
      INCARNATION: 'bigint',
      BACKUP_TYPE: 'varchar(64)',
      PREV_FULL_BACKUP_SET_ID: 'bigint',
      PREV_INC_BACKUP_SET_ID: 'bigint',
      START_TIMESTAMP: 'timestamp',
      END_TIMESTAMP: 'timestamp',
      STATUS: 'varchar(64)',
      FILE_STATUS: 'varchar(64)',
      ELAPSED_SECONDES: 'bigint',
      PLUS_ARCHIVELOG: 'varchar(4096)',
      START_REPLAY_SCN: 'bigint unsigned',
      START_REPLAY_SCN_DISPLAY: 'timestamp',
      MIN_RESTORE_SCN: 'bigint unsigned',
      MIN_RESTORE_SCN_DISPLAY: 'timestamp',
      ...STATISTICS,
      ENCRYPTION_MODE: 'varchar(64)',
      PASSWD: 'varchar(128)',
      TENANT_COMPATIBLE: 'varchar(4096)',
      BACKUP_COMPATIBLE: 'bigint',
      PATH: 'varchar(4096)',
      CLUSTER_VERSION: 'varchar(4096)',
      CONSISTENT_SCN: 'bigint unsigned',
      MINOR_TURN_ID: 'bigint',
      MAJOR_TURN_ID: 'bigint',
    },
    '/backups',
  ),
  schedules: twinned(
    'BACKUP_SCHEDULES',
    'Backups that start by themselves',
    {
      NAME: 'varchar(64)',
      CRON: 'varchar(256)',
      TIME_ZONE: 'varchar(64)',
      BACKUP_TYPE: 'varchar(64)',
      PLUS_ARCHIVELOG: 'varchar(64)',
      ENCRYPTION_MODE: 'varchar(64)',
      LAST_TIMESTAMP: 'timestamp',
      NEXT_TIMESTAMP: 'timestamp',
      COMMENT: 'varchar(4096)',
    },
    '/backups/schedules',
  ),
  restoreWindows: twinned(
    'RESTORE_WINDOWS',
    'The ranges of time that can be restored. What lies between them cannot',
    {
      START_SCN: 'bigint unsigned',
      START_SCN_DISPLAY: 'timestamp',
      END_SCN: 'bigint unsigned',
      END_SCN_DISPLAY: 'timestamp',
      GAP_SECONDS: 'double',
      BACKUP_SET_COUNT: 'bigint',
      DATA_BACKUP_DEST: 'varchar(2048)',
      LOG_ARCHIVE_DEST: 'varchar(2048)',
    },
    '/backups/restore-windows',
  ),
};
