/** How much log the standbys that read it over the network still need. Each repeats that with every request, so none of it is stored. */
const STANDBYS_MAX = 32;
const HOLD_MS = 600_000;
/** How long a new leader waits to hear from them. */
const FIRST_WORD_MS = 20_000;

export class StandbyHolds {
  private readonly startedAt = performance.now();
  private readonly holds = new Map<string, { readonly sequence: number; readonly heardAt: number }>();

  /** `isExpected` says that the tenant may well have such a standby. */
  constructor(private readonly isExpected: boolean) {}

  get count(): number {
    return this.current().length;
  }

  /** The first record that any of them needs. */
  get sequence(): number {
    const isWaiting =
      this.isExpected && this.count === 0 && performance.now() - this.startedAt < FIRST_WORD_MS;
    return isWaiting ? 0 : Math.min(...this.current().map(({ sequence }) => sequence));
  }

  note(standby: string, sequence: number): void {
    if (this.holds.has(standby) || this.count < STANDBYS_MAX)
      this.holds.set(standby, { sequence, heardAt: performance.now() });
  }

  private current() {
    for (const [standby, { heardAt }] of this.holds)
      if (performance.now() - heardAt > HOLD_MS) this.holds.delete(standby);
    return [...this.holds.values()];
  }
}
