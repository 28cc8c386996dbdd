/** Well-known text, in MySQL's dialect: two dimensions, and no empty geometry but a collection. */
import {
  isWellFormed,
  MEMBER_TYPES,
  SHAPE_TYPES,
  SizeGuard,
  type Path,
  type Position,
  type Shape,
  type ShapeType,
} from './shape';

const SPACE = /\s*/y;
const WORD = /[a-z]+/iy;
const NUMBER = /[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/iy;

class Malformed extends Error {}

class WktReader {
  private at = 0;
  private readonly guard: SizeGuard;

  constructor(
    private readonly text: string,
    caller: string,
  ) {
    this.guard = new SizeGuard(caller);
  }

  read(): Shape | undefined {
    try {
      const shape = this.tagged(1);
      return this.peek() === '' && isWellFormed(shape) ? shape : undefined;
    } catch (error) {
      if (error instanceof Malformed) return undefined;
      throw error;
    }
  }

  private tagged(depth: number): Shape {
    const word = this.take(WORD).toUpperCase();
    const type = word === 'GEOMETRYCOLLECTION' ? 'GEOMCOLLECTION' : SHAPE_TYPES.find((each) => each === word);
    if (type === undefined) throw new Malformed();
    return this.body(type, depth);
  }

  private body(type: ShapeType, depth: number): Shape {
    if (type === 'POINT') {
      const [position, other] = this.path();
      if (position === undefined || other !== undefined) throw new Malformed();
      return { type, position };
    }
    if (type === 'LINESTRING') return { type, path: this.path() };
    if (type === 'POLYGON') return { type, rings: this.list(() => this.path()) };
    this.guard.enter(depth);
    if (this.peek() !== '(' && this.take(WORD).toUpperCase() === 'EMPTY') return { type, members: [] };
    const memberType = MEMBER_TYPES[type];
    const readMember = (): Shape => {
      if (memberType === undefined) return this.tagged(depth + 1);
      const isBare = memberType === 'POINT' && this.peek() !== '(';
      return isBare ? { type: memberType, position: this.position() } : this.body(memberType, depth + 1);
    };
    return { type, members: this.list(readMember) };
  }

  private path(): Path {
    const path = this.list(() => this.position());
    if (path.length === 0) throw new Malformed();
    return path;
  }

  private list<Item>(readItem: () => Item): Item[] {
    const items: Item[] = [];
    if (!this.accept('(')) throw new Malformed();
    if (this.accept(')')) return items;
    do items.push(readItem());
    while (this.accept(','));
    if (!this.accept(')')) throw new Malformed();
    return items;
  }

  private position(): Position {
    this.guard.addPoints(1);
    return [Number(this.take(NUMBER)), Number(this.take(NUMBER))];
  }

  private peek(): string {
    SPACE.lastIndex = this.at;
    SPACE.test(this.text);
    this.at = SPACE.lastIndex;
    return this.text.charAt(this.at);
  }

  private accept(mark: string): boolean {
    const isNext = this.peek() === mark;
    if (isNext) this.at++;
    return isNext;
  }

  private take(pattern: RegExp): string {
    this.peek();
    pattern.lastIndex = this.at;
    const token = pattern.exec(this.text)?.[0];
    if (token === undefined) throw new Malformed();
    this.at += token.length;
    return token;
  }
}

/** Undefined if it is malformed. `caller` is named if it is too large. */
export function parseWkt(text: string, caller: string): Shape | undefined {
  return new WktReader(text, caller).read();
}

export function printWkt(shape: Shape, printNumber: (value: number) => string): string {
  const printPath = (path: Path) => `(${path.map(([x, y]) => `${printNumber(x)} ${printNumber(y)}`).join()})`;
  const printBody = (each: Shape): string => {
    if (each.type === 'POINT') return printPath([each.position]);
    if (each.type === 'LINESTRING') return printPath(each.path);
    if (each.type === 'POLYGON') return `(${each.rings.map(printPath).join()})`;
    if (each.members.length === 0) return ' EMPTY';
    return `(${each.members.map(each.type === 'GEOMCOLLECTION' ? printTagged : printBody).join()})`;
  };
  const printTagged = (each: Shape) =>
    (each.type === 'GEOMCOLLECTION' ? 'GEOMETRYCOLLECTION' : each.type) + printBody(each);
  return printTagged(shape);
}
