/** VALIDATE, which the backup scheduler owns. */
import { z } from 'zod';
import { outcomeSchema } from '../command';
import type { StreamName } from '../streams';
import { destinationUri, ofSomeTenants, schedulerCommand } from './backup-commands';
import { twinned } from './backup-views';

export const VALIDATION_EVENTS: StreamName = {
  stream: 'ATOLL_VALIDATION_EVENTS',
  subject: 'atoll.events.validation',
};

export const validationCommands = {
  start: schedulerCommand(
    'validate',
    'VALIDATE BACKUP, BACKUPSET or ARCHIVELOG_PIECE. It answers once the jobs are recorded.',
    ['POST', '/backups/validations'],
    {
      ...ofSomeTenants,
      subject: z.enum(['all', 'sets', 'pieces']).default('all'),
      ids: z
        .array(z.int().positive())
        .min(1)
        .max(1000)
        .optional()
        .describe('Of sets or of pieces. All by default'),
      location: destinationUri
        .optional()
        .describe("A destination, set or piece in place of the tenant's own"),
      level: z
        .string()
        .toLowerCase()
        .pipe(z.enum(['basic', 'physical']))
        .default('physical'),
      description: z.string().max(1024).default(''),
    },
    z.object({ jobs: z.array(z.object({ tenantId: z.int(), jobId: z.int() })) }),
  ),
  cancel: schedulerCommand(
    'cancel-validation',
    'CANCEL VALIDATE BACKUP',
    ['POST', '/backups/validations/cancel'],
    ofSomeTenants,
    outcomeSchema,
  ),
};

const OUTCOME = { START_TIMESTAMP: 'timestamp', END_TIMESTAMP: 'timestamp', STATUS: 'varchar(64)' } as const;

const JOB = {
  JOB_ID: 'bigint',
  INCARNATION: 'bigint',
  INITIATOR_TENANT_ID: 'bigint',
  INITIATOR_JOB_ID: 'bigint',
  EXECUTOR_TENANT_ID: 'varchar(65536)',
  TYPE: 'varchar(64)',
  PATH: 'varchar(4096)',
  PATH_TYPE: 'varchar(64)',
  ID: 'longtext',
  VALIDATE_LEVEL: 'varchar(64)',
  ...OUTCOME,
  RETRY_COUNT: 'bigint',
  TASK_COUNT: 'bigint',
  SUCCESS_TASK_COUNT: 'bigint',
  RESULT: 'bigint',
  DESCRIPTION: 'varchar(1024)',
  COMMENT: 'longtext',
  JOB_LEVEL: 'varchar(64)',
} as const;

const TASK = {
  TASK_ID: 'bigint',
  INCARNATION: 'bigint',
  JOB_ID: 'bigint',
  TASK_TYPE: 'varchar(64)',
  ID: 'bigint',
  PATH: 'varchar(4096)',
  PATH_TYPE: 'varchar(64)',
  DEST_ID: 'bigint',
  PLUS_ARCHIVELOG: 'varchar(64)',
  VALIDATE_LEVEL: 'varchar(64)',
  ROUND_ID: 'bigint',
  ...OUTCOME,
  TOTAL_LS_COUNT: 'bigint',
  FINISH_LS_COUNT: 'bigint',
  TOTAL_BYTES: 'bigint',
  VALIDATED_BYTES: 'bigint',
  RESULT: 'bigint',
  COMMENT: 'longtext',
} as const;

export const validationViews = {
  jobs: twinned('BACKUP_VALIDATE_JOBS', 'Running validations', JOB, '/backups/validations'),
  jobHistory: twinned(
    'BACKUP_VALIDATE_JOB_HISTORY',
    'Validations that have ended',
    JOB,
    '/backups/validations/history',
  ),
  tasks: twinned('BACKUP_VALIDATE_TASKS', 'The sets and pieces of running validations', TASK),
  taskHistory: twinned(
    'BACKUP_VALIDATE_TASK_HISTORY',
    'The sets and pieces of validations that have ended',
    TASK,
  ),
};
