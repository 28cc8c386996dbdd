import { openMedium, type Medium } from '@atoll/backup-store';
import { SYSTEM_CALLER, VALIDATION_EVENTS, type Caller } from '@atoll/contracts';
import { ServiceStore } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { Ledger } from '../ledger/ledger';
import { isRunning, jobOf, ofTenant, setNameOf } from '../ledger/state';
import { findTargets, targetOfPiece, targetOfSet } from './targets';
import {
  validationAggregate,
  type Source,
  type Target,
  type Validation,
  type ValidationEvent,
  type ValidationState,
} from './validation-state';

@Injectable()
export class ValidationStore extends ServiceStore<ValidationState, ValidationEvent> {
  constructor(@Inject(Ledger) readonly ledger: Ledger) {
    super(ledger.bus, ledger.logger, VALIDATION_EVENTS, validationAggregate);
  }

  change(caller: Caller, decide: (state: ValidationState) => readonly ValidationEvent[]): Promise<boolean> {
    return this.events.change(caller, decide);
  }

  /** Records a job's step, unless the job has ended or the step `isDue` no longer, as when another scheduler was first. */
  advance(
    jobId: number,
    event: ValidationEvent,
    isDue: (job: Validation) => boolean = () => true,
  ): Promise<boolean> {
    return this.change(SYSTEM_CALLER, ({ jobs }) => {
      const job = jobOf(jobs, jobId);
      return job !== undefined && isRunning(job) && isDue(job) ? [event] : [];
    });
  }

  onChange(listener: () => void): void {
    this.ledger.bus.connection.subscribe(VALIDATION_EVENTS.subject, { callback: listener });
  }

  mediumOf({ sealedUri }: Source): Medium {
    return openMedium(this.ledger.secrets.open(sealedUri));
  }

  async targetsIn(tenantId: number, source: Source, ids?: readonly number[]): Promise<Target[]> {
    const [{ kind, destId }, medium] = [source, this.mediumOf(source)];
    if (destId !== undefined)
      await this.ledger.open(source.sealedUri, kind === 'set' ? 'backup_data' : 'archive_log', tenantId);
    return findTargets(medium, kind, await this.expectedIn(tenantId, source), ids);
  }

  /** What the cluster believes a tenant's own destination to have. */
  private async expectedIn(tenantId: number, { kind, destId }: Source): Promise<Target[]> {
    if (destId === undefined) return [];
    if (kind === 'set')
      return ofTenant((await this.ledger.state()).backups, tenantId)
        .filter((backup) => backup.destId === destId && ['AVAILABLE', 'BROKEN'].includes(backup.fileStatus))
        .map((backup) => targetOfSet(setNameOf(backup)));
    // A piece is recorded a moment before its first file is written.
    return (await this.ledger.archiveOf(tenantId)).pieces
      .filter(
        (piece) =>
          piece.destId === destId && piece.fileStatus === 'AVAILABLE' && piece.sequence > piece.afterSequence,
      )
      .map(targetOfPiece);
  }
}
