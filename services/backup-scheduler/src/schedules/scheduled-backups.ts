/** Backups that start by themselves. One that is due while another runs waits for it. */
import { Destinations } from '../destinations/destinations';
import { messageOf, SYSTEM_CALLER } from '@atoll/contracts';
import { BackgroundJob, isOutage } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { startBackup } from '../backups/backup-decisions';
import { BackupPreparer } from '../backups/backup-preparer';
import { BackupStore } from '../store/backup-store';
import type { BackupEvent } from '../store/events';
import { isRunning, nameJobs, ofTenant, type BackupState, type Schedule } from '../store/state';
import { dueTimeOf, isAheadOfClock } from './cron';

const INTERVAL_MS = 1000;

@Injectable()
export class ScheduledBackups extends BackgroundJob {
  private readonly dueTimes = new WeakMap<Schedule, number>();

  constructor(
    @Inject(BackupStore) private readonly store: BackupStore,
    @Inject(Destinations) private readonly destinations: Destinations,
    @Inject(BackupPreparer) private readonly backups: BackupPreparer,
  ) {
    super('Starting scheduled backups', INTERVAL_MS, store.logger);
  }

  /** The longest overdue goes first, and of two that are due together the full one. */
  protected async repeat(): Promise<void> {
    const due = (await this.store.state()).schedules
      .filter((schedule) => this.dueTimeOf(schedule) <= Date.now())
      .sort(
        (one, other) => this.dueTimeOf(one) - this.dueTimeOf(other) || one.type.localeCompare(other.type),
      );
    for (const schedule of due) await this.fire(schedule);
  }

  private dueTimeOf(schedule: Schedule): number {
    const known = this.dueTimes.get(schedule);
    if (known !== undefined && !isAheadOfClock(schedule)) return known;
    const time = Math.min(known ?? Infinity, dueTimeOf(schedule)?.getTime() ?? Infinity);
    this.dueTimes.set(schedule, time);
    return time;
  }

  private async fire(schedule: Schedule): Promise<void> {
    const { tenantId, name, type, plusArchivelog, sealedPassword } = schedule;
    const isReady = ({ schedules, backups }: BackupState) =>
      schedules.includes(schedule) && !ofTenant(backups, tenantId).some(isRunning);
    const record = (decide: (state: BackupState) => BackupEvent[]) =>
      this.store.change(SYSTEM_CALLER, (state) => (isReady(state) ? decide(state) : []));
    if (!isReady(await this.store.state())) return;
    const topology = await this.store.topology();
    const tenant = topology.tenants.find(({ id, status }) => id === tenantId && status === 'NORMAL');
    if (tenant === undefined) {
      await record(() => [{ type: 'schedule-dropped', tenantId, name }]);
      return;
    }
    try {
      await this.destinations.adoptBackupDest([tenant]);
      const password = sealedPassword && this.store.secrets.open(sealedPassword);
      const requests = await this.backups.prepare([tenant], {
        type,
        plusArchivelog,
        password,
        description: `schedule ${name}`,
      });
      await record((state) => [
        ...nameJobs(state, [tenantId], undefined).flatMap((job) =>
          requests.map((request) => startBackup(state, topology, job, request)),
        ),
        { type: 'schedule-fired', tenantId, name },
      ]);
    } catch (error) {
      // While the archiver is away, the run stays due.
      if (isOutage(error)) throw error;
      this.store.logger.warn({ err: error, tenantId, name }, 'A scheduled backup could not start');
      await record(() => [{ type: 'schedule-fired', tenantId, name, problem: messageOf(error) }]);
    }
  }
}
