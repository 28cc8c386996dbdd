/** Grouping by a hash table. Each group keeps its first row, which stands for it afterwards. */
import type { Frame } from '../expression/frame';
import type { Accumulator } from '../functions/aggregates';
import type { PlannedAggregate, PlanOf } from '../planner/plan';
import type { Value } from '../types/sql-type';
import {
  Reservation,
  restoreSlots,
  saveSlots,
  sizeOfRow,
  sizeOfValue,
  type Cursor,
  type CursorFactory,
} from './cursor';
import { ENTRY_BYTES, type HashKey, type HashKeyOf } from './hashing';
import { hashKeyOf } from './sort-keys';

const ACCUMULATOR_BYTES = 100;
const NO_VALUES: readonly Value[] = [];

interface AggregateLayout {
  readonly keyOf: HashKeyOf | undefined;
  readonly saved: readonly number[];
  readonly aggregates: readonly (PlannedAggregate & {
    readonly distinctKeyOf: HashKeyOf | undefined;
    readonly extraSlots: readonly number[];
  })[];
}

interface Tally {
  readonly aggregate: AggregateLayout['aggregates'][number];
  readonly accumulator: Accumulator;
  readonly seen: Set<HashKey> | undefined;
}

interface Group {
  readonly row: readonly Value[];
  readonly tallies: readonly Tally[];
}

export function aggregateFactory(
  plan: PlanOf<'aggregate'>,
  input: CursorFactory,
  saved: readonly number[],
): CursorFactory {
  const layout: AggregateLayout = {
    keyOf: plan.keys.length === 0 ? undefined : hashKeyOf(plan.keys),
    saved,
    aggregates: plan.aggregates.map((aggregate) => ({
      ...aggregate,
      distinctKeyOf: aggregate.distinct ? hashKeyOf([aggregate.operand]) : undefined,
      extraSlots: aggregate.extras.map(({ slot }) => slot),
    })),
  };
  return (frame) => new AggregateCursor(frame, input(frame), layout);
}

class AggregateCursor implements Cursor {
  private readonly groups = new Map<HashKey, Group>();
  private readonly memory: Reservation;
  private finished: Iterator<Group, undefined> | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly input: Cursor,
    private readonly layout: AggregateLayout,
  ) {
    this.memory = new Reservation(frame);
  }

  open(): void {
    this.groups.clear();
    this.memory.release();
    this.finished = undefined;
    this.input.open(Infinity);
  }

  next(): boolean {
    const { frame, layout } = this;
    this.finished ??= this.readGroups();
    frame.tick();
    const group = this.finished.next().value;
    if (group === undefined) return false;
    restoreSlots(frame.slots, layout.saved, group.row);
    for (const { aggregate, accumulator } of group.tallies)
      frame.slots[aggregate.result.slot] = accumulator.result(frame);
    return true;
  }

  private readGroups(): Iterator<Group, undefined> {
    const { groups, frame } = this;
    const { keyOf, saved } = this.layout;
    let [lastKey, group]: [HashKey, Group | undefined] = [null, undefined];
    while (this.input.next()) {
      const key = keyOf === undefined ? null : keyOf(frame.slots);
      if (group === undefined || key !== lastKey)
        group = groups.get(key) ?? this.addGroup(key, saveSlots(frame.slots, saved));
      lastKey = key;
      for (const tally of group.tallies) this.accumulate(tally);
    }
    // Without GROUP BY there is one group, even of no rows.
    if (keyOf === undefined && groups.size === 0) this.addGroup(null, NO_VALUES);
    return groups.values();
  }

  private addGroup(key: HashKey, row: readonly Value[]): Group {
    const tallies = this.layout.aggregates.map((aggregate) => ({
      aggregate,
      accumulator: aggregate.start(),
      seen: aggregate.distinct ? new Set<HashKey>() : undefined,
    }));
    this.memory.add(ENTRY_BYTES + sizeOfValue(key) + sizeOfRow(row) + tallies.length * ACCUMULATOR_BYTES);
    const group = { row, tallies };
    this.groups.set(key, group);
    return group;
  }

  private accumulate({ aggregate, accumulator, seen }: Tally): void {
    const { slots } = this.frame;
    const value = slots[aggregate.operand.slot] ?? null;
    if (value === null) return;
    if (seen !== undefined && aggregate.distinctKeyOf !== undefined) {
      const key = aggregate.distinctKeyOf(slots);
      if (seen.size === seen.add(key).size) return;
      this.memory.add(ENTRY_BYTES + sizeOfValue(key));
    }
    accumulator.add(
      value,
      this.frame,
      aggregate.extraSlots.length === 0 ? NO_VALUES : saveSlots(slots, aggregate.extraSlots),
    );
  }
}
