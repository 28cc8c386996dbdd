/** The operators that pass rows on as they come. */
import { errors } from '@atoll/contracts';
import type { Row } from '../catalog/table';
import type { Cursor } from '../context/cursor';
import type { Evaluate, Frame } from '../context/frame';
import type { BoundLock, VirtualRelation } from '../expression/bound-query';

export class OneRowCursor implements Cursor {
  private isDone = false;

  open(): void {
    this.isDone = false;
  }

  next(): boolean {
    if (this.isDone) return false;
    this.isDone = true;
    return true;
  }
}

export class VirtualCursor implements Cursor {
  private rows: readonly Row[] | undefined;
  private at = 0;

  constructor(
    private readonly frame: Frame,
    private readonly relation: VirtualRelation,
  ) {}

  open(): void {
    this.at = 0;
  }

  next(): boolean {
    const { frame, relation } = this;
    if (this.rows === undefined) {
      const loaded = relation.table.load(frame);
      this.rows =
        loaded instanceof Promise ? frame.suspend(loaded.then((rows) => (this.rows = rows))) : loaded;
    }
    frame.tick();
    const row = this.rows[this.at];
    if (row === undefined) return false;
    this.at++;
    for (const [position, value] of row.entries()) frame.slots[relation.base + position] = value;
    return true;
  }
}

/** Takes some steps for each input row, and after a suspension goes on with the step that it was at. */
abstract class SteppingCursor<Step> implements Cursor {
  /** Negative while there is no row in hand. */
  private stepAt = -1;

  constructor(
    protected readonly frame: Frame,
    private readonly input: Cursor,
    private readonly steps: readonly Step[],
  ) {}

  /** False drops the row. */
  protected abstract take(step: Step): boolean;

  open(rowsWanted: number): void {
    this.stepAt = -1;
    this.input.open(rowsWanted);
  }

  next(): boolean {
    for (;;) {
      if (this.stepAt < 0) {
        if (!this.input.next()) return false;
        this.stepAt = 0;
      }
      let step = this.steps[this.stepAt];
      while (step !== undefined && this.take(step)) step = this.steps[++this.stepAt];
      this.stepAt = -1;
      if (step === undefined) return true;
    }
  }
}

export class FilterCursor extends SteppingCursor<Evaluate> {
  protected take(condition: Evaluate): boolean {
    return Boolean(condition(this.frame));
  }
}

export interface CompiledAssignment {
  readonly slot: number;
  readonly evaluate: Evaluate;
}

export class ProjectCursor extends SteppingCursor<CompiledAssignment> {
  protected take({ slot, evaluate }: CompiledAssignment): boolean {
    this.frame.slots[slot] = evaluate(this.frame);
    return true;
  }
}

/**
 * Locks each row. One that has changed since the snapshot marks the statement as outdated, yet the
 * rest are still locked: the next run then finds them all as it left them.
 */
export class LockCursor extends SteppingCursor<BoundLock['targets'][number]> {
  constructor(
    frame: Frame,
    input: Cursor,
    private readonly lock: BoundLock,
  ) {
    super(frame, input, lock.targets);
  }

  protected take({ table, base }: BoundLock['targets'][number]): boolean {
    const { frame, lock } = this;
    const { transaction, slots } = frame;
    // The missing side of an outer join has no row to lock.
    if (table.primary.parts.some(({ column }) => slots[base + column] === null)) return true;
    const key = table.primary.keyOf(slots, base);
    const holder = transaction.tryLock(key, lock.exclusive);
    if (holder !== 0) {
      if (lock.wait === 'nowait') throw errors.lockNotAvailable();
      return lock.wait === 'skip'
        ? false
        : frame.suspend(transaction.waitForRow(frame, holder, key, lock.exclusive));
    }
    if (transaction.isOutdated(key)) frame.outdated = true;
    return true;
  }
}

export class JoinCursor implements Cursor {
  private hasLeftRow = false;
  private hasMatched = false;
  private rowsWanted = Infinity;

  /** `optionalSlots` are those of the right side, for an outer join. */
  constructor(
    private readonly frame: Frame,
    private readonly left: Cursor,
    private readonly right: Cursor,
    private readonly optionalSlots: readonly number[] | undefined,
  ) {}

  open(rowsWanted: number): void {
    this.hasLeftRow = false;
    this.left.open((this.rowsWanted = rowsWanted));
  }

  next(): boolean {
    for (;;) {
      if (!this.hasLeftRow) {
        if (!this.left.next()) return false;
        this.hasLeftRow = true;
        this.hasMatched = false;
        this.right.open(this.rowsWanted);
      }
      if (this.right.next()) {
        this.hasMatched = true;
        return this.hasMatched;
      }
      this.hasLeftRow = false;
      if (this.hasMatched || this.optionalSlots === undefined) continue;
      for (const slot of this.optionalSlots) this.frame.slots[slot] = null;
      return true;
    }
  }
}

export interface Bounds {
  readonly count: number;
  readonly offset: number;
}

export class LimitCursor implements Cursor {
  private taken = 0;

  constructor(
    private readonly input: Cursor,
    private readonly bounds: Bounds,
  ) {}

  open(rowsWanted: number): void {
    this.taken = 0;
    this.input.open(this.bounds.offset + Math.min(this.bounds.count, rowsWanted));
  }

  next(): boolean {
    const { count, offset } = this.bounds;
    while (count > 0 && this.taken < offset + count && this.input.next())
      if (++this.taken > offset) return true;
    return false;
  }
}

export class AppendCursor implements Cursor {
  private at = 0;

  constructor(private readonly inputs: readonly Cursor[]) {}

  open(rowsWanted: number): void {
    this.at = 0;
    for (const input of this.inputs) input.open(rowsWanted);
  }

  next(): boolean {
    for (let input = this.inputs[this.at]; input !== undefined; input = this.inputs[++this.at])
      if (input.next()) return true;
    return false;
  }
}
