/** The rows of the task views. */
import { TTL_SUCCESS, type TabletTask, type ttlViews, type ViewRow } from '@atoll/contracts';

/** A view shows this many rows, which is what one answer on the bus can be relied on to hold. */
export const ROWS_MAX = 10_000;

/** OceanBase's views have no column for the database, so only REST shows it. */
export type TaskRow = ViewRow<typeof ttlViews.tasks> & { readonly DATABASE_NAME: string | null };

export interface TaskSummary {
  readonly tenantId: number;
  readonly taskId: number;
  readonly isPeriodic: boolean;
  readonly status: string;
  readonly startedAt: string;
  readonly endedAt: string;
}

const WHOLE_TENANT = {
  tableName: null,
  tableId: -1,
  tabletId: -1,
  expiredRows: 0,
  surplusRows: 0,
  scannedRows: 0,
  returnCode: TTL_SUCCESS,
};

/** Without a tablet, the row of the task as a whole. Its counts are zero, so that a sum over all rows is right. */
export function rowOf(task: TaskSummary, tablet?: TabletTask): TaskRow {
  const part = tablet ?? { ...task, ...WHOLE_TENANT };
  return {
    TENANT_ID: task.tenantId,
    DATABASE_NAME: tablet?.databaseName ?? null,
    TABLE_NAME: part.tableName,
    TABLE_ID: part.tableId,
    TABLET_ID: part.tabletId,
    TASK_ID: task.taskId,
    START_TIME: part.startedAt,
    END_TIME: part.endedAt,
    TRIGGER_TYPE: task.isPeriodic ? 'PERIODIC' : 'USER',
    STATUS: part.status,
    TTL_DEL_CNT: part.expiredRows,
    MAX_VERSION_DEL_CNT: part.surplusRows,
    SCAN_CNT: part.scannedRows,
    RET_CODE: part.returnCode,
  };
}
