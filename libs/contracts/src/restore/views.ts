/** The views that the restore service owns. Atoll restores files, so the columns that count tablets are left out. */
import { defineView } from '../view';

const SOURCES = {
  BACKUP_DEST: 'longtext',
  BACKUP_SET_LIST: 'longtext',
  BACKUP_PIECE_LIST: 'longtext',
} as const;
const POINT = { RESTORE_SCN: 'bigint unsigned', RESTORE_SCN_DISPLAY: 'timestamp' } as const;
const RESTORE = {
  TENANT_ID: 'bigint',
  JOB_ID: 'bigint',
  RESTORE_TENANT_NAME: 'varchar(128)',
  RESTORE_TENANT_ID: 'bigint',
  BACKUP_TENANT_NAME: 'varchar(128)',
  BACKUP_TENANT_ID: 'bigint',
  BACKUP_CLUSTER_NAME: 'varchar(128)',
  ...SOURCES,
  RESTORE_OPTION: 'varchar(4096)',
  ...POINT,
  STATUS: 'varchar(64)',
  START_TIMESTAMP: 'timestamp',
  TOTAL_BYTES: 'bigint',
  TOTAL_BYTES_DISPLAY: 'varchar(27)',
  FINISH_BYTES: 'bigint',
  FINISH_BYTES_DISPLAY: 'varchar(27)',
  DESCRIPTION: 'varchar(1024)',
  RESTORE_TYPE: 'varchar(64)',
  COMMENT: 'varchar(1024)',
} as const;
const RECOVER_TABLE = {
  TENANT_ID: 'bigint',
  JOB_ID: 'bigint',
  INITIATOR_TENANT_ID: 'bigint',
  START_TIMESTAMP: 'timestamp',
  FINISH_TIMESTAMP: 'timestamp',
  STATUS: 'varchar(64)',
  AUX_TENANT_NAME: 'varchar(64)',
  TARGET_TENANT_NAME: 'varchar(64)',
  IMPORT_ALL: 'bigint',
  DB_LIST: 'longtext',
  TABLE_LIST: 'longtext',
  ...POINT,
  RESTORE_OPTION: 'varchar(4096)',
  ...SOURCES,
  REMAP_DB_LIST: 'longtext',
  REMAP_TABLE_LIST: 'longtext',
  REMAP_TABLEGROUP_LIST: 'longtext',
  RESULT: 'varchar(64)',
  COMMENT: 'longtext',
  DESCRIPTION: 'longtext',
} as const;

function named(name: string, summary: string, path: string) {
  return { name: `CDB_OB_${name}`, twin: `DBA_OB_${name}`, summary, path, scope: 'tenant' } as const;
}

export const restoreViews = {
  progress: defineView({
    ...named('RESTORE_PROGRESS', 'The restores that are running', '/restores'),
    columns: {
      ...RESTORE,
      RECOVER_SCN: 'bigint unsigned',
      RECOVER_SCN_DISPLAY: 'timestamp',
      RECOVER_PROGRESS: 'double',
      RESTORE_PROGRESS: 'double',
    },
  }),
  history: defineView({
    ...named('RESTORE_HISTORY', 'The newest restores that have ended', '/restores/history'),
    columns: { ...RESTORE, FINISH_TIMESTAMP: 'timestamp', BACKUP_CLUSTER_VERSION: 'varchar(64)' },
  }),
  tableJobs: defineView({
    ...named('RECOVER_TABLE_JOBS', 'The table restores that are running', '/table-recoveries'),
    columns: RECOVER_TABLE,
  }),
  tableHistory: defineView({
    ...named(
      'RECOVER_TABLE_JOB_HISTORY',
      'The newest table restores that have ended',
      '/table-recoveries/history',
    ),
    columns: RECOVER_TABLE,
  }),
  logSources: defineView({
    ...named('LOG_RESTORE_SOURCE', 'The log that each standby follows, and how far it is', '/standbys'),
    columns: {
      TENANT_ID: 'bigint',
      ID: 'bigint',
      TYPE: 'varchar(32)',
      VALUE: 'longtext',
      RECOVERY_UNTIL_SCN: 'bigint unsigned',
      RECOVERED_SCN: 'bigint unsigned',
      RECOVERED_SCN_DISPLAY: 'timestamp',
      COMMENT: 'longtext',
    },
  }),
  drills: defineView({
    ...named('RESTORE_DRILLS', 'The newest restore drills', '/restore-drills'),
    columns: {
      TENANT_ID: 'bigint',
      JOB_ID: 'bigint',
      TRIGGER_TYPE: 'varchar(16)',
      STATUS: 'varchar(16)',
      START_TIMESTAMP: 'timestamp',
      FINISH_TIMESTAMP: 'timestamp',
      ELAPSED_SECONDS: 'double',
      RESTORE_SECONDS: 'double',
      ...POINT,
      BACKUP_SET_LIST: 'longtext',
      TABLE_COUNT: 'bigint',
      RESULT: 'bigint',
      COMMENT: 'longtext',
    },
  }),
};
