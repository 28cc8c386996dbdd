/** The views of upgrades, and the inner tables that OceanBase's pre-upgrade checker reads. Rootservice owns them. */
import { ADDRESS_COLUMNS, defineView, type ViewColumns } from '../view';

const PARAMETER = {
  ZONE: 'varchar(128)',
  ...ADDRESS_COLUMNS,
  NAME: 'varchar(128)',
  VALUE: 'varchar(4096)',
} as const;

function ofSys<const Columns extends ViewColumns>(
  name: string,
  summary: string,
  columns: Columns,
  path?: string,
) {
  return defineView({ name, summary, scope: 'sys', columns, path });
}

export const upgradeViews = {
  jobs: ofSys(
    'DBA_OB_UPGRADE_JOBS',
    'The newest upgrades',
    {
      JOB_ID: 'bigint',
      SOURCE_VERSION: 'varchar(64)',
      TARGET_VERSION: 'varchar(64)',
      STATUS: 'varchar(16)',
      FINISHED_STEPS: 'bigint',
      TOTAL_STEPS: 'bigint',
      START_TIME: 'timestamp',
      FINISH_TIME: 'timestamp',
    },
    '/upgrades',
  ),
  progress: ofSys(
    'DBA_OB_UPGRADE_PROGRESS',
    'The steps of the newest upgrade',
    {
      JOB_ID: 'bigint',
      STEP_ID: 'bigint',
      VERSION: 'varchar(64)',
      ACTION: 'varchar(32)',
      ZONE: 'varchar(128)',
      STATUS: 'varchar(16)',
      FINISH_TIME: 'timestamp',
      COMMENT: 'longtext',
    },
    '/upgrades/progress',
  ),
};

export const checkerViews = {
  servers: ofSys('__all_server', 'The observers', {
    ...ADDRESS_COLUMNS,
    ID: 'bigint',
    ZONE: 'varchar(128)',
    INNER_PORT: 'bigint',
    STATUS: 'varchar(64)',
    BUILD_VERSION: 'varchar(256)',
    STOP_TIME: 'bigint',
    START_SERVICE_TIME: 'bigint',
  }),
  tenants: ofSys('__all_tenant', 'The tenants', {
    TENANT_ID: 'bigint',
    TENANT_NAME: 'varchar(128)',
    PRIMARY_ZONE: 'varchar(128)',
    STATUS: 'varchar(64)',
  }),
  roles: ofSys('__all_virtual_tenant_info', "The tenants' roles", {
    TENANT_ID: 'bigint',
    TENANT_ROLE: 'varchar(100)',
  }),
  dataVersions: ofSys('__all_virtual_core_table', "The tenants' data versions", {
    TENANT_ID: 'bigint',
    COLUMN_NAME: 'varchar(128)',
    COLUMN_VALUE: 'varchar(64)',
  }),
  clusterParameters: ofSys('__all_virtual_sys_parameter_stat', "The cluster's parameters", PARAMETER),
  tenantParameters: ofSys('__all_virtual_tenant_parameter_info', "The tenants' parameters", {
    TENANT_ID: 'bigint',
    ...PARAMETER,
  }),
  schemas: ofSys(
    '__all_virtual_server_schema_info',
    "The time as of which each replica knows its tenant's schema",
    {
      ...ADDRESS_COLUMNS,
      TENANT_ID: 'bigint',
      REFRESHED_SCHEMA_VERSION: 'bigint',
    },
  ),
  schemaChanges: ofSys('__all_virtual_ddl_task_status', 'The schema changes that are running', {
    TENANT_ID: 'bigint',
    SESSION_ID: 'bigint',
    DDL_TYPE: 'varchar(64)',
    GMT_CREATE: 'timestamp',
  }),
  compactions: ofSys('__all_virtual_tablet_compaction_info', "Each replica's part in major freezes", {
    ...ADDRESS_COLUMNS,
    TENANT_ID: 'bigint',
    LS_ID: 'bigint',
    FINISHED_SCN: 'bigint',
    MAX_RECEIVED_SCN: 'bigint',
  }),
  replicaTasks: ofSys('CDB_OB_LS_REPLICA_TASKS', 'The replicas that are being added or removed', {
    TENANT_ID: 'bigint',
    LS_ID: 'bigint',
    TASK_TYPE: 'varchar(64)',
    TARGET_REPLICA_SVR_IP: 'varchar(46)',
    TARGET_REPLICA_SVR_PORT: 'bigint',
  }),
};
