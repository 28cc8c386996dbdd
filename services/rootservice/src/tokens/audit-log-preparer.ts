import { AuditLog, BackgroundJob, LOGGER, TopologyWatcher, type Logger } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';

const INTERVAL_MS = 2000;

/** Makes the audit log's stream early, as its first entry may come while a zone is down. */
@Injectable()
export class AuditLogPreparer extends BackgroundJob {
  constructor(
    @Inject(AuditLog) private readonly auditLog: AuditLog,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(LOGGER) logger: Logger,
  ) {
    super('Preparing the audit log', INTERVAL_MS, logger);
  }

  protected async repeat(): Promise<void> {
    if (this.topology.current !== undefined) await this.auditLog.prepare();
  }
}
