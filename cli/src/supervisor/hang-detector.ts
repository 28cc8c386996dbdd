/**
 * Tells a process that hangs from one that is slow. It counts unanswered probes in a row, not time,
 * so a machine that was suspended, or a supervisor that was starved, condemns nobody.
 */
export const PROBE_INTERVAL_MS = 5000;
export const PROBE_TIMEOUT_MS = 4000;
const MISSES_UNRESPONSIVE = 2;
const MISSES_HUNG = 12;

export class HangDetector {
  /** Undefined until the first answer, since a start may take any time. */
  private misses: number | undefined;

  get isUnresponsive(): boolean {
    return (this.misses ?? 0) >= MISSES_UNRESPONSIVE;
  }

  get isHung(): boolean {
    return (this.misses ?? 0) >= MISSES_HUNG;
  }

  get silentSeconds(): number {
    return ((this.misses ?? 0) * PROBE_INTERVAL_MS) / 1000;
  }

  note(hasAnswered: boolean): void {
    if (hasAnswered) this.misses = 0;
    else if (this.misses !== undefined) this.misses++;
  }
}
