/**
 * Where a spatial index keeps a box. A stored format: a size class (u8), and then the place of the box's lower left
 * corner on a Z-order curve (u64).
 *
 * The curve runs through a grid of the first 32 bits of each double, so it needs no bounds and suits any unit.
 * A box meets a window only if its corner is in that window, widened to the left and down by the size of its class.
 */
import type { Box } from './box';

/** Class 0 holds points. Each later one holds boxes up to four times as large as the one before, and the last all the rest. */
const SIZE_CLASS = { ofOne: 32, last: 254 };

/** Cells of the grid, with both ends included. */
export type CellRange = Box;

const bits = new DataView(new ArrayBuffer(8));

function sizeOfClass(sizeClass: number): number {
  return sizeClass === 0 ? 0 : sizeClass === SIZE_CLASS.last ? Infinity : 4 ** (sizeClass - SIZE_CLASS.ofOne);
}

export function sizeClassOf({ minX, minY, maxX, maxY }: Box): number {
  const size = Math.max(maxX - minX, maxY - minY);
  let sizeClass = 0;
  while (sizeOfClass(sizeClass) < size) sizeClass++;
  return sizeClass;
}

/** It never falls as the coordinate rises. */
function cellOf(coordinate: number): number {
  bits.setFloat64(0, coordinate + 0);
  const high = bits.getInt32(0);
  return (high < 0 ? ~high : high | 0x8000_0000) >>> 0;
}

/** Puts a zero before each of the low four bits. */
function spread(value: number): number {
  return (value & 1) | ((value & 2) << 1) | ((value & 4) << 2) | ((value & 8) << 3);
}

export function curveKeyOf(cellX: number, cellY: number): string {
  let key = '';
  for (let shift = 28; shift >= 0; shift -= 4)
    key += String.fromCharCode((spread(cellX >>> shift) << 1) | spread(cellY >>> shift));
  return key;
}

export function keyOfBox(box: Box): string {
  return String.fromCharCode(sizeClassOf(box)) + curveKeyOf(cellOf(box.minX), cellOf(box.minY));
}

/** The cells that hold the corners of all boxes of the class that meet the window. */
export function cellsAround(window: Box, sizeClass: number): CellRange {
  // The margin is a little over the size, which was rounded when the box was classed.
  const margin = 1.001 * sizeOfClass(sizeClass);
  return {
    minX: cellOf(window.minX - margin),
    minY: cellOf(window.minY - margin),
    maxX: cellOf(window.maxX),
    maxY: cellOf(window.maxY),
  };
}

/** Cuts it where the curve first leaves it. The curve passes all of the first half before the second. Undefined for one cell. */
export function halvesOf(cells: CellRange): readonly [CellRange, CellRange] | undefined {
  const [sameX, sameY] = [Math.clz32(cells.minX ^ cells.maxX), Math.clz32(cells.minY ^ cells.maxY)];
  if (sameX === 32 && sameY === 32) return undefined;
  const middleOf = (max: number, same: number) => max - (max % 2 ** (31 - same));
  if (sameX <= sameY) {
    const middle = middleOf(cells.maxX, sameX);
    return [
      { ...cells, maxX: middle - 1 },
      { ...cells, minX: middle },
    ];
  }
  const middle = middleOf(cells.maxY, sameY);
  return [
    { ...cells, maxY: middle - 1 },
    { ...cells, minY: middle },
  ];
}
