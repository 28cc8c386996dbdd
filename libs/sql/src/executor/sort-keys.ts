/** Rows reduced to values that JavaScript can compare and hash as SQL would. */
import { comparableOf, partEncoderOf, type Comparable } from '../encoding/key';
import type { SqlType, Value } from '../types/sql-type';

export interface TypedSlot {
  readonly slot: number;
  readonly type: SqlType;
}

export type SortKeys = readonly (Comparable | null)[];
type KeyOf<Key> = (slots: readonly Value[]) => Key;

function comparableAt({ slot, type }: TypedSlot): KeyOf<Comparable | null> {
  const comparable = comparableOf(type);
  if (comparable === undefined) return (slots) => slots[slot] as Comparable | null;
  return (slots) => {
    const value = slots[slot] ?? null;
    return value === null ? null : comparable(value);
  };
}

export function sortKeysOf(keys: readonly TypedSlot[]): KeyOf<SortKeys> {
  const readers = keys.map(comparableAt);
  return (slots) => readers.map((read) => read(slots));
}

/** NULL sorts first. */
export function compareSortKeys(descending: readonly boolean[]): (left: SortKeys, right: SortKeys) => number {
  return (left, right) => {
    for (let position = 0; position < descending.length; position++) {
      const first = left[position] ?? null;
      const second = right[position] ?? null;
      const sign =
        first === null || second === null
          ? Number(second === null) - Number(first === null)
          : first < second
            ? -1
            : first > second
              ? 1
              : 0;
      if (sign !== 0) return descending[position] ? -sign : sign;
    }
    return 0;
  };
}

/** One `Map` key for all the values. NULLs count as equal. */
export function hashKeyOf(keys: readonly TypedSlot[]): KeyOf<Comparable | null> {
  const [only] = keys;
  if (only !== undefined && keys.length === 1) return comparableAt(only);
  const parts = keys.map(({ slot, type }) => ({ slot, encode: partEncoderOf(type) }));
  return (slots) => {
    let key = '';
    for (const { slot, encode } of parts) key += encode(slots[slot] ?? null);
    return key;
  };
}
