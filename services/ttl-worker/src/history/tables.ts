/** The projection's tables, and how events fill them. A change to them is a new migration. */
import type { TtlEvent } from '@atoll/contracts';
import type { Recorded } from '@atoll/service-kit';
import type { EntityManager, MigrationInterface, QueryRunner } from 'typeorm';

/** A tablet is kept as JSON in a `text` column, which takes any table name. */
class CreateTtlHistory implements MigrationInterface {
  readonly name = 'CreateTtlHistory1797811200000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`CREATE TABLE ttl_tasks (
      tenant_id integer, task_id integer, is_periodic boolean NOT NULL, status text NOT NULL,
      started_at timestamptz NOT NULL, ended_at timestamptz NOT NULL, PRIMARY KEY (tenant_id, task_id))`);
    await runner.query(`CREATE TABLE ttl_tablet_tasks (
      tenant_id integer, task_id integer, tablet_id bigint, tablet text NOT NULL,
      PRIMARY KEY (tenant_id, task_id, tablet_id))`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE ttl_tasks, ttl_tablet_tasks');
  }
}

export const migrations = [CreateTtlHistory];

export async function project(manager: EntityManager, { time, events }: Recorded<TtlEvent>): Promise<void> {
  for (const event of events) {
    const { tenantId } = event;
    if (event.type === 'tablets-moved') {
      await manager.query(
        'INSERT INTO ttl_tablet_tasks SELECT $1, $2, * FROM unnest($3::bigint[], $4::text[])',
        [
          tenantId,
          event.taskId,
          event.tablets.map(({ tabletId }) => tabletId),
          event.tablets.map((tablet) => JSON.stringify(tablet)),
        ],
      );
    } else if (event.type === 'task-moved') {
      await manager.query('INSERT INTO ttl_tasks VALUES ($1, $2, $3, $4, $5, $6)', [
        tenantId,
        event.taskId,
        event.isPeriodic,
        event.isCanceled ? 'CANCELED' : 'FINISHED',
        event.startedAt,
        time,
      ]);
    } else if (event.type === 'history-recycled' || event.type === 'tenant-forgotten') {
      for (const table of ['ttl_tasks', 'ttl_tablet_tasks']) {
        await manager.query(
          `DELETE FROM ${table} WHERE tenant_id = $1 AND task_id <= coalesce($2, task_id)`,
          [tenantId, 'taskId' in event ? event.taskId : null],
        );
      }
    }
  }
}
