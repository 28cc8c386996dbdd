import { errors, RESULT_BYTES_MAX } from '@atoll/contracts';
import type { Value } from '@atoll/sql';

/** What a value adds to an answer besides its own text. */
const CELL_BYTES = 24;

/** Counts what one request changes and gives back. */
export class Tally {
  affectedRows = 0;
  returnedRows = 0;
  bytes = 0;

  add(value: Value | undefined, name = ''): void {
    this.bytes += CELL_BYTES + name.length + (typeof value === 'string' ? value.length : 0);
  }

  /** For results that cannot be cut short. */
  check(): void {
    if (this.bytes > RESULT_BYTES_MAX)
      throw errors.notSupported(`A result of over ${RESULT_BYTES_MAX} bytes`);
  }
}
