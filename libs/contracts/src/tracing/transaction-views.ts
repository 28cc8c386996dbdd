/** Open transactions, their locks and their deadlocks. A column of OceanBase's that Atoll does not measure is left out. */
import { ADDRESS_COLUMNS, defineView } from '../view';

export const transactionViews = {
  locks: defineView({
    name: 'GV$OB_LOCKS',
    summary:
      'The locks that transactions hold on themselves and on tables, and every lock that one waits for',
    scope: 'tenant',
    columns: {
      ...ADDRESS_COLUMNS,
      TENANT_ID: 'bigint',
      TRANS_ID: 'bigint',
      SESSION_ID: 'bigint unsigned',
      TYPE: 'varchar(9)',
      ID1: 'bigint',
      ID2: 'bigint',
      ID3: 'varchar(512)',
      LMODE: 'varchar(8)',
      REQUEST: 'varchar(8)',
      CTIME: 'bigint',
      BLOCK: 'bigint',
    },
  }),
  participants: defineView({
    name: 'GV$OB_TRANSACTION_PARTICIPANTS',
    summary: 'The transactions that have locked or written something',
    scope: 'tenant',
    columns: {
      TENANT_ID: 'bigint',
      ...ADDRESS_COLUMNS,
      SESSION_ID: 'bigint unsigned',
      TX_TYPE: 'varchar(11)',
      TX_ID: 'bigint',
      LS_ID: 'bigint',
      CTX_CREATE_TIME: 'timestamp',
      TX_EXPIRED_TIME: 'timestamp',
      STATE: 'varchar(13)',
      ACTION: 'varchar(10)',
      PENDING_LOG_SIZE: 'bigint',
      ROLE: 'varchar(8)',
      LAST_REQUEST_TIME: 'timestamp',
    },
  }),
  deadlocks: defineView({
    name: 'CDB_OB_DEADLOCK_EVENT_HISTORY',
    twin: 'DBA_OB_DEADLOCK_EVENT_HISTORY',
    summary: 'The latest deadlocks under the current leader, with a row for each transaction of the cycle',
    scope: 'tenant',
    columns: {
      TENANT_ID: 'bigint',
      EVENT_ID: 'bigint',
      ...ADDRESS_COLUMNS,
      REPORT_TIME: 'timestamp',
      CYCLE_IDX: 'bigint',
      CYCLE_SIZE: 'bigint',
      ROLE: 'varchar(32)',
      VISITOR: 'varchar(2048)',
      OBJECT: 'varchar(2048)',
      EXTRA_NAME1: 'varchar(128)',
      EXTRA_VALUE1: 'varchar(2048)',
    },
  }),
};
