/** Work that takes long enough for someone to ask how far it is. */
import { z } from 'zod';
import { defineCommand } from './command';
import { defineView, viewRowsSchema } from './view';

export const longOperationsView = defineView({
  name: 'GV$SESSION_LONGOPS',
  summary: 'Running loads, with their progress',
  scope: 'tenant',
  columns: {
    SID: 'bigint',
    TRACE_ID: 'varchar(64)',
    OPNAME: 'varchar(64)',
    TARGET: 'varchar(129)',
    SVR_IP: 'varchar(46)',
    SVR_PORT: 'bigint',
    START_TIME: 'timestamp',
    ELAPSED_SECONDS: 'bigint',
    TIME_REMAINING: 'bigint',
    LAST_UPDATE_TIME: 'timestamp',
    MESSAGE: 'varchar(512)',
    TENANT_ID: 'bigint',
  },
});

/** Addressed by server id. */
export const listLongOperations = defineCommand({
  subject: 'atoll.observer.list-long-operations',
  summary: "This server's rows of GV$SESSION_LONGOPS.",
  scope: 'sys',
  input: z.object({}),
  output: z.object({ rows: viewRowsSchema }),
});
