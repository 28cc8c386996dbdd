/**
 * Trims a leader's log, but keeps what is not archived yet. When that outgrows its room, BINDING decides: with
 * Optional the log goes and the archive breaks, and with Mandatory writes are refused until the archive moves.
 */
import { displayBytes, errors, type ArchiveProgress, type AtollError } from '@atoll/contracts';
import type { Logger, Stream } from '@atoll/service-kit';

export class LogTrimmer {
  /** What writes must fail with, if they must. */
  refusal: AtollError | undefined;
  private trimmedBelow = 0;

  constructor(
    private readonly stream: Pick<Stream, 'trim' | 'storedBytes'>,
    private readonly readHold: () => Promise<ArchiveProgress['hold']>,
    private readonly logger: Pick<Logger, 'trace' | 'warn'>,
  ) {}

  /**
   * No replica needs the log below `unneeded`. That was known before the hold is read here, and a round sets
   * its hold before it asks where to start, so a trim that misses the hold cannot reach that start.
   */
  async trim(unneeded: number, roomBytes: number): Promise<void> {
    const hold = unneeded > this.trimmedBelow ? await this.readHold() : undefined;
    await this.trimBelow(Math.min(unneeded, hold?.sequence ?? Infinity));
    const isOverfull =
      hold !== undefined && hold.sequence < unneeded && (await this.stream.storedBytes()) > roomBytes;
    const backlog = `over ${displayBytes(roomBytes)} is waiting to be archived`;
    if (isOverfull && this.refusal === undefined)
      this.logger.warn({ ...hold, roomBytes }, 'The unarchived log is over its limit');
    this.refusal =
      isOverfull && hold.isMandatory
        ? errors.logDiskFull(`${backlog}, and BINDING is Mandatory; see DBA_OB_ARCHIVELOG`)
        : undefined;
    if (isOverfull && !hold.isMandatory) await this.trimBelow(unneeded);
  }

  private async trimBelow(sequence: number): Promise<void> {
    if (sequence <= this.trimmedBelow) return;
    await this.stream.trim(sequence);
    this.trimmedBelow = sequence;
    this.logger.trace({ sequence }, 'Trimmed the log');
  }
}
