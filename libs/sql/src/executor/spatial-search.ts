/** Reads the rows of a SPATIAL index whose boxes meet a window. See `geometry/z-order.ts`. */
import { SpatialIndex } from '../catalog/search-index';
import { numbersFrom } from '../common/lists';
import type { Task } from '../common/task';
import type { Cursor } from '../context/cursor';
import type { Evaluate, Frame } from '../context/frame';
import { AFTER_ALL, successorOf } from '../encoding/key';
import { readGeometry, requireSameSrid } from '../functions/geometry-definition';
import { intersects, type Box } from '../geometry/box';
import { cellsAround, curveKeyOf, halvesOf, sizeClassOf, type CellRange } from '../geometry/z-order';
import type { RowVisitor } from '../host/shard';
import type { WindowAccess } from '../planner/search-path';
import type { Value } from '../types/sql-type';
import { restoreSlots, type CursorFactory } from './cursor';
import { advance, SearchReader, type Batch, type SearchSource } from './search-reader';

const BOX_WIDTH = 4;
const BATCH_KEYS = { least: 32, most: 1024 };

function boxAt(values: readonly Value[], at: number): Box {
  return {
    minX: values[at] as number,
    minY: values[at + 1] as number,
    maxX: values[at + 2] as number,
    maxY: values[at + 3] as number,
  };
}

interface Found {
  readonly values: readonly Value[];
  /** Where the primary key of each row starts among them. */
  readonly starts: readonly number[];
}

const NOTHING: Found = { values: [], starts: [] };

class WindowSearch {
  private readonly width: number;
  private sizeClass = -1;
  /** What is left to search of the size class. The last comes first on the curve. */
  private pending: CellRange[] = [];
  /** All keys before this have been dealt with. */
  private position: string;
  private batchKeys = BATCH_KEYS.least;

  constructor(
    private readonly reader: SearchReader,
    private readonly access: WindowAccess,
    private readonly window: Box,
  ) {
    this.width = BOX_WIDTH + access.index.keyColumns.length;
    this.position = access.index.prefix;
  }

  /** Some more rows, or undefined at the end. */
  *next(): Task<Found | undefined> {
    const {
      width,
      window,
      access: { index, test = intersects },
    } = this;
    const cells = this.pending.pop();
    if (cells === undefined) return (yield* this.startSizeClass()) ? NOTHING : undefined;
    const prefix = index.prefix + String.fromCharCode(this.sizeClass);
    const first = prefix + curveKeyOf(cells.minX, cells.minY);
    const start = first > this.position ? first : this.position;
    const end = successorOf(prefix + curveKeyOf(cells.maxX, cells.maxY));
    if (start >= end) return NOTHING;
    const { values, next } = yield* this.reader.scan(index, { start, end }, this.batchKeys, width);
    const starts: number[] = [];
    for (let at = 0; at < values.length; at += width)
      if (test(boxAt(values, at), window)) starts.push(at + BOX_WIDTH);
    if (next === undefined) return { values, starts };

    // Between its corners the curve also runs outside the cells. Where that shows, their halves are searched in turn.
    this.position = next;
    const isOutside = values.length === 0 || !intersects(boxAt(values, values.length - width), window);
    const halves = isOutside ? halvesOf(cells) : undefined;
    this.pending.push(...(halves?.toReversed() ?? [cells]));
    this.batchKeys = halves ? BATCH_KEYS.least : Math.min(2 * this.batchKeys, BATCH_KEYS.most);
    return { values, starts };
  }

  /** Goes on to the next class that has any entry. */
  private *startSizeClass(): Task<boolean> {
    const { index } = this.access;
    const end = index.prefix + AFTER_ALL;
    let start: string | undefined = index.prefix + String.fromCharCode(this.sizeClass + 1);
    // Deleted entries count toward a batch.
    for (let keys = 1; start !== undefined && start < end; keys = Math.min(8 * keys, BATCH_KEYS.most)) {
      const { values, next }: Batch = yield* this.reader.scan(index, { start, end }, keys, BOX_WIDTH);
      start = next;
      if (values.length === 0) continue;
      this.sizeClass = sizeClassOf(boxAt(values, 0));
      this.pending = [cellsAround(this.window, this.sizeClass)];
      return true;
    }
    return false;
  }
}

interface WindowLayout {
  readonly access: WindowAccess;
  readonly source: SearchSource;
  readonly probe: Evaluate;
  readonly base: number;
  readonly keySlots: readonly number[];
  /** Set when the entry only leads to the row. */
  readonly targets: readonly number[] | undefined;
}

export function windowSearchFactory(
  access: WindowAccess,
  source: SearchSource,
  base: number,
  needed: ReadonlySet<number>,
  probe: Evaluate,
): CursorFactory {
  const { table } = source;
  const { keyColumns } = access.index;
  const columns = numbersFrom(0, table.columns.length).filter((column) => needed.has(base + column));
  const targets = columns.every((column) => keyColumns.includes(column))
    ? undefined
    : table.primary.rowTargetsFor(columns);
  const layout = {
    access,
    source,
    probe,
    base,
    targets,
    keySlots: keyColumns.map((column) => base + column),
  };
  return (frame) => new WindowCursor(frame, layout);
}

class WindowCursor implements Cursor {
  private reader: SearchReader | undefined;
  /** Null if the window is. */
  private search: WindowSearch | null | undefined;
  private task: Task<Found | undefined> | undefined;
  private found = NOTHING;
  private at = 0;
  private readonly visitor: RowVisitor | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly layout: WindowLayout,
  ) {
    const { targets, source, base } = layout;
    this.visitor = targets && {
      visitRow: (bytes, offset) => source.table.primary.decode(bytes, offset, targets, frame.slots, base),
    };
  }

  open(): void {
    this.search = this.task = undefined;
    this.found = NOTHING;
    this.at = 0;
  }

  next(): boolean {
    const { frame, layout, visitor } = this;
    const reader = (this.reader ??= new SearchReader(frame, layout.source));
    for (;;) {
      const start = this.found.starts[this.at];
      if (start === undefined) {
        if (!this.readBatch(reader)) return false;
        continue;
      }
      restoreSlots(frame.slots, layout.keySlots, this.found.values, start);
      const isFound =
        visitor === undefined ||
        reader.get(layout.source.table.primary.keyOf(frame.slots, layout.base), visitor);
      this.at++;
      if (isFound) return true;
    }
  }

  private readBatch(reader: SearchReader): boolean {
    if (this.search === undefined) this.search = this.startSearch(reader);
    const found = this.search && advance(this.frame, (this.task ??= this.search.next()));
    this.task = undefined;
    this.found = found ?? NOTHING;
    this.at = 0;
    return Boolean(found);
  }

  private startSearch(reader: SearchReader): WindowSearch | null {
    const { access, probe } = this.layout;
    const value = probe(this.frame);
    if (value === null) return null;
    const window = readGeometry(value as string, access.caller);
    requireSameSrid({ ...window, srid: access.index.srid ?? window.srid }, window, access.caller);
    return new WindowSearch(reader, access, SpatialIndex.boxOf(window));
  }
}
