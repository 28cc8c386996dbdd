/**
 * Numbers that are handed out once: AUTO_INCREMENT values, hidden row ids and the ids of objects.
 * They are taken in memory without a lock. A transaction that uses one also raises the stored counter.
 */
import type { Storage } from '../host';
import { addIntegers, normalize } from '../types/integer';
import type { Integer } from '../types/sql-type';

/** The counter behind table, tablet and counter ids. */
export const OBJECT_COUNTER = 0;

export class Counters {
  private readonly lastTaken = new Map<number, Integer>();

  constructor(private readonly storage: Storage) {}

  last(counter: number): Integer {
    return this.lastTaken.get(counter) ?? normalize(this.storage.counter(counter));
  }

  take(counter: number): Integer {
    const value = addIntegers(this.last(counter), 1);
    this.lastTaken.set(counter, value);
    return value;
  }

  /** Makes sure that no number up to `value` is handed out. */
  pass(counter: number, value: Integer): void {
    if (value > this.last(counter)) this.lastTaken.set(counter, value);
  }
}
