/** The views of clean-up, which the backup scheduler owns. */
import { defineView } from '../view';
import { twinned } from './backup-views';

const JOB = {
  JOB_ID: 'bigint',
  INCARNATION: 'bigint',
  INITIATOR_TENANT_ID: 'bigint',
  INITIATOR_JOB_ID: 'bigint',
  EXECUTOR_TENANT_ID: 'varchar(65536)',
  TYPE: 'varchar(64)',
  PARAMETER: 'timestamp',
  JOB_LEVEL: 'varchar(64)',
  START_TIMESTAMP: 'timestamp',
  END_TIMESTAMP: 'timestamp',
  STATUS: 'varchar(64)',
  TASK_COUNT: 'bigint',
  SUCCESS_TASK_COUNT: 'bigint',
  RESULT: 'bigint',
  COMMENT: 'varchar(4096)',
} as const;

const TASK = {
  TASK_ID: 'bigint',
  INCARNATION: 'bigint',
  JOB_ID: 'bigint',
  TASK_TYPE: 'varchar(64)',
  ID: 'bigint',
  ROUND_ID: 'bigint',
  DEST_ID: 'bigint',
  START_TIMESTAMP: 'timestamp',
  END_TIMESTAMP: 'timestamp',
  STATUS: 'varchar(64)',
  TOTAL_LS_COUNT: 'bigint',
  FINISH_LS_COUNT: 'bigint',
  TOTAL_BYTES: 'bigint',
  DELETE_BYTES: 'bigint',
  TOTAL_FILES_COUNT: 'bigint',
  DELETE_FILES_COUNT: 'bigint',
  RESULT: 'bigint',
  COMMENT: 'varchar(4096)',
  PATH: 'varchar(1024)',
} as const;

/** The jobs as releases before 4.0 of OceanBase showed them. */
const OLDER_JOB = {
  TENANT_ID: 'bigint',
  BS_KEY: 'bigint',
  COPY_ID: 'bigint',
  START_TIME: 'timestamp',
  END_TIME: 'timestamp',
  INCARNATION: 'bigint',
  TYPE: 'varchar(64)',
  STATUS: 'varchar(64)',
  PARAMETER: 'varchar(256)',
  ERROR_MSG: 'varchar(4096)',
  COMMENT: 'varchar(4096)',
} as const;

export const cleanupViews = {
  policies: twinned(
    'BACKUP_DELETE_POLICY',
    'Delete policies',
    {
      POLICY_NAME: 'varchar(256)',
      RECOVERY_WINDOW: 'varchar(64)',
    },
    '/backups/delete-policies',
  ),
  jobs: twinned('BACKUP_DELETE_JOBS', 'Running clean-ups', JOB, '/backups/cleanup/jobs'),
  jobHistory: twinned(
    'BACKUP_DELETE_JOB_HISTORY',
    'Clean-ups that have ended',
    JOB,
    '/backups/cleanup/history',
  ),
  tasks: twinned('BACKUP_DELETE_TASKS', 'The sets and pieces of running clean-ups', TASK),
  taskHistory: twinned(
    'BACKUP_DELETE_TASK_HISTORY',
    'The sets and pieces of clean-ups that have ended',
    TASK,
  ),
  olderJobs: defineView({
    name: '__all_virtual_backup_clean_info',
    summary: 'Running clean-ups, in the older form',
    scope: 'sys',
    columns: OLDER_JOB,
  }),
  olderJobHistory: defineView({
    name: 'CDB_OB_BACKUP_CLEAN_HISTORY',
    summary: 'Clean-ups that have ended, in the older form',
    scope: 'sys',
    columns: OLDER_JOB,
  }),
};
