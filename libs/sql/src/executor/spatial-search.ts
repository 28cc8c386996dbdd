/** Finds the rows of a SPATIAL index whose boxes meet a window. See `geometry/z-order.ts`. */
import type { SpatialIndex } from '../catalog/search-index';
import type { Task } from '../common/task';
import { AFTER_ALL, successorOf } from '../encoding/key';
import { intersects, type Box } from '../geometry/box';
import { cellsAround, curveKeyOf, halvesOf, sizeClassOf, type CellRange } from '../geometry/z-order';
import type { Value } from '../types/sql-type';
import type { SearchReader } from './search-reader';

const ENTRY_WIDTH = 5;
const BATCH_KEYS = { least: 16, most: 1024 };

function boxAt(values: readonly Value[], at: number): Box {
  return {
    minX: values[at + 1] as number,
    minY: values[at + 2] as number,
    maxX: values[at + 3] as number,
    maxY: values[at + 4] as number,
  };
}

export class SpatialSearch {
  private sizeClass = -1;
  /** What is left to search of the size class. The last comes first on the curve. */
  private pending: CellRange[] = [];
  /** All keys before this have been dealt with. */
  private position: string;
  private batchKeys = BATCH_KEYS.least;

  constructor(
    private readonly reader: SearchReader,
    private readonly index: SpatialIndex,
    private readonly window: Box,
  ) {
    this.position = index.prefix;
  }

  /** The ids of some more rows, or undefined at the end. */
  *next(): Task<string[] | undefined> {
    const cells = this.pending.pop();
    if (cells === undefined) return (yield* this.startSizeClass()) ? [] : undefined;
    const prefix = this.index.prefix + String.fromCharCode(this.sizeClass);
    const first = prefix + curveKeyOf(cells.minX, cells.minY);
    const start = first > this.position ? first : this.position;
    const end = successorOf(prefix + curveKeyOf(cells.maxX, cells.maxY));
    if (start >= end) return [];
    const { values, next } = yield* this.reader.scan(this.index, { start, end }, this.batchKeys, ENTRY_WIDTH);
    const rowIds: string[] = [];
    for (let at = 0; at < values.length; at += ENTRY_WIDTH)
      if (intersects(boxAt(values, at), this.window)) rowIds.push(values[at] as string);
    if (next === undefined) return rowIds;

    // Between its corners the curve also runs outside the cells. Where that shows, their halves are searched in turn.
    this.position = next;
    const halves = rowIds.length < values.length / ENTRY_WIDTH / 2 ? halvesOf(cells) : undefined;
    this.pending.push(...(halves?.toReversed() ?? [cells]));
    this.batchKeys = halves ? BATCH_KEYS.least : Math.min(2 * this.batchKeys, BATCH_KEYS.most);
    return rowIds;
  }

  /** Goes on to the next class that has any entry. */
  private *startSizeClass(): Task<boolean> {
    const { index } = this;
    const end = index.prefix + AFTER_ALL;
    let start: string | undefined = index.prefix + String.fromCharCode(this.sizeClass + 1);
    while (start !== undefined && start < end) {
      const batch: { values: readonly Value[]; next: string | undefined } = yield* this.reader.scan(
        index,
        { start, end },
        BATCH_KEYS.least,
        ENTRY_WIDTH,
      );
      start = batch.next;
      if (batch.values.length === 0) continue;
      this.sizeClass = sizeClassOf(boxAt(batch.values, 0));
      this.pending = [cellsAround(this.window, this.sizeClass)];
      return true;
    }
    return false;
  }
}
