import { isFileFault } from './faults';

const PROBLEMS_MAX = 100;

/** One validation of a set or a piece. It goes on past a missing or damaged file, so as to name them all. */
export class Inspection {
  /** The first hundred. */
  readonly problems = new Set<string>();
  /** The size of the data that should be there, and how much of it has proved good so far. */
  totalBytes = 0;
  validatedBytes = 0;

  constructor(
    /** `basic` reads the metadata and looks for the other files. `physical` reads every byte. */
    readonly level: 'basic' | 'physical',
    readonly signal?: AbortSignal,
  ) {}

  /** No further problem would be named. */
  get isFull(): boolean {
    return this.problems.size >= PROBLEMS_MAX;
  }

  /** Undefined if the step found a file at fault. Any other failure ends the inspection. */
  async check<T>(step: () => Promise<T>): Promise<T | undefined> {
    this.signal?.throwIfAborted();
    try {
      return await step();
    } catch (error) {
      if (!isFileFault(error)) throw error;
      this.note(error);
      return undefined;
    }
  }

  note({ message }: Error): void {
    if (!this.isFull) this.problems.add(message);
  }
}
