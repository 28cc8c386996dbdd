/**
 * Well-known binary, as strings of bytes. A stored format: as in MySQL, a geometry's value is its SRID (u32) and then
 * its WKB, both little-endian, with the longitude first.
 */
import {
  isWellFormed,
  SHAPE_TYPES,
  SizeGuard,
  type Geometry,
  type Path,
  type Position,
  type Shape,
} from './shape';

const SRID_BYTES = 4;
const HEADER_BYTES = 5;
const COUNT_BYTES = 4;
const POSITION_BYTES = 16;

const scratch = new DataView(new ArrayBuffer(8));

class Malformed extends Error {}

class WkbReader {
  private at = 0;
  private isLittleEndian = true;
  private readonly guard: SizeGuard;

  constructor(
    private readonly bytes: string,
    caller: string,
  ) {
    this.guard = new SizeGuard(caller);
  }

  read(hasSrid: boolean): Geometry | undefined {
    try {
      const srid = hasSrid ? this.integer() : 0;
      const shape = this.shape(1);
      return this.at === this.bytes.length && isWellFormed(shape) ? { srid, shape } : undefined;
    } catch (error) {
      if (error instanceof Malformed) return undefined;
      throw error;
    }
  }

  private shape(depth: number): Shape {
    const order = this.take(1).getUint8(0);
    this.isLittleEndian = order === 1;
    const type = SHAPE_TYPES[this.integer() - 1];
    if (order > 1 || type === undefined) throw new Malformed();
    if (type === 'POINT') return { type, position: this.position() };
    if (type === 'LINESTRING') return { type, path: this.path() };
    if (type === 'POLYGON') return { type, rings: this.list(() => this.path()) };
    this.guard.enter(depth);
    return { type, members: this.list(() => this.shape(depth + 1)) };
  }

  private path(): Path {
    const path = this.list(() => this.position());
    if (path.length === 0) throw new Malformed();
    return path;
  }

  /** A false count does no harm, as the bytes run out first. */
  private list<Item>(readItem: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.integer(); left > 0; left--) items.push(readItem());
    return items;
  }

  private position(): Position {
    this.guard.addPoints(1);
    return [this.take(8).getFloat64(0, this.isLittleEndian), this.take(8).getFloat64(0, this.isLittleEndian)];
  }

  private integer(): number {
    return this.take(4).getUint32(0, this.isLittleEndian);
  }

  private take(count: number): DataView {
    if (this.at + count > this.bytes.length) throw new Malformed();
    for (let to = 0; to < count; to++) scratch.setUint8(to, this.bytes.charCodeAt(this.at++));
    return scratch;
  }
}

/** Undefined if it is malformed. `caller` is named if it is too large. */
export function parseWkb(bytes: string, caller: string): Shape | undefined {
  return new WkbReader(bytes, caller).read(false)?.shape;
}

/** Like `parseWkb`, for a value of a geometry type. */
export function decodeGeometry(value: string, caller: string): Geometry | undefined {
  return new WkbReader(value, caller).read(true);
}

/** Undefined if the value is too short to have one. */
export function sridOf(value: string): number | undefined {
  const byteAt = (at: number) => value.charCodeAt(at) << (8 * at);
  return value.length < SRID_BYTES ? undefined : (byteAt(0) | byteAt(1) | byteAt(2) | byteAt(3)) >>> 0;
}

function sizeOf(shape: Shape): number {
  if (shape.type === 'POINT') return HEADER_BYTES + POSITION_BYTES;
  const pathBytes = (path: Path) => COUNT_BYTES + POSITION_BYTES * path.length;
  if (shape.type === 'LINESTRING') return HEADER_BYTES + pathBytes(shape.path);
  const sizes = shape.type === 'POLYGON' ? shape.rings.map(pathBytes) : shape.members.map(sizeOf);
  return sizes.reduce((sum, size) => sum + size, HEADER_BYTES + COUNT_BYTES);
}

export function encodeGeometry({ srid, shape }: Geometry): string {
  const bytes = Buffer.allocUnsafe(SRID_BYTES + sizeOf(shape));
  let at = bytes.writeUInt32LE(srid);
  const writeList = <Item>(items: readonly Item[], writeItem: (item: Item) => void) => {
    at = bytes.writeUInt32LE(items.length, at);
    for (const item of items) writeItem(item);
  };
  const writePosition = ([x, y]: Position) => {
    at = bytes.writeDoubleLE(y, bytes.writeDoubleLE(x, at));
  };
  const writeShape = (each: Shape): void => {
    at = bytes.writeUInt32LE(SHAPE_TYPES.indexOf(each.type) + 1, bytes.writeUInt8(1, at));
    if (each.type === 'POINT') writePosition(each.position);
    else if (each.type === 'LINESTRING') writeList(each.path, writePosition);
    else if (each.type === 'POLYGON') writeList(each.rings, (ring) => writeList(ring, writePosition));
    else writeList(each.members, writeShape);
  };
  writeShape(shape);
  return bytes.toString('latin1');
}

export function printWkb(shape: Shape): string {
  return encodeGeometry({ srid: 0, shape }).slice(SRID_BYTES);
}
