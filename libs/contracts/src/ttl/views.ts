import { defineView } from '../view';

const columns = {
  TENANT_ID: 'bigint',
  TABLE_NAME: 'varchar(256)',
  TABLE_ID: 'bigint',
  TABLET_ID: 'bigint',
  TASK_ID: 'bigint',
  START_TIME: 'timestamp',
  END_TIME: 'timestamp',
  TRIGGER_TYPE: 'varchar(8)',
  STATUS: 'varchar(13)',
  TTL_DEL_CNT: 'bigint',
  MAX_VERSION_DEL_CNT: 'bigint',
  SCAN_CNT: 'bigint',
  RET_CODE: 'varchar(512)',
} as const;

export const ttlViews = {
  tasks: defineView({
    name: 'CDB_OB_KV_TTL_TASKS',
    twin: 'DBA_OB_KV_TTL_TASKS',
    summary: 'TTL tasks under way, and their tablets',
    scope: 'tenant',
    path: '/ttl/tasks',
    columns,
  }),
  history: defineView({
    name: 'CDB_OB_KV_TTL_TASK_HISTORY',
    twin: 'DBA_OB_KV_TTL_TASK_HISTORY',
    summary: 'TTL tasks that have ended, and their tablets',
    scope: 'tenant',
    path: '/ttl/history',
    columns,
  }),
};
