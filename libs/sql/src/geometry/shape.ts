/** Geometries as plain data. In SRID 4326, x is the longitude and y the latitude, in degrees. */
import { errors, limits } from '@atoll/contracts';

export type Position = readonly [x: number, y: number];
export type Path = readonly Position[];

/** In the order of their WKB codes, which start at 1. */
export const SHAPE_TYPES = [
  'POINT',
  'LINESTRING',
  'POLYGON',
  'MULTIPOINT',
  'MULTILINESTRING',
  'MULTIPOLYGON',
  'GEOMCOLLECTION',
] as const;
export type ShapeType = (typeof SHAPE_TYPES)[number];

export type Primitive =
  | { readonly type: 'POINT'; readonly position: Position }
  | { readonly type: 'LINESTRING'; readonly path: Path }
  /** The first ring is the outer one. */
  | { readonly type: 'POLYGON'; readonly rings: readonly Path[] };

export interface Collection {
  readonly type: Exclude<ShapeType, Primitive['type']>;
  readonly members: readonly Shape[];
}

export type Shape = Primitive | Collection;

export interface Geometry {
  readonly srid: number;
  readonly shape: Shape;
}

export const CARTESIAN = 0;
export const WGS_84 = 4326;
export const EMPTY: Shape = { type: 'GEOMCOLLECTION', members: [] };
export const MEMBER_TYPES = {
  MULTIPOINT: 'POINT',
  MULTILINESTRING: 'LINESTRING',
  MULTIPOLYGON: 'POLYGON',
  GEOMCOLLECTION: undefined,
} as const;

/** The numbers among which MySQL has its other reference systems. */
const EPSG_CODES = { least: 2000, most: 32_766 };

export function checkSrid(srid: number): number {
  if (srid === CARTESIAN || srid === WGS_84) return srid;
  throw srid >= EPSG_CODES.least && srid <= EPSG_CODES.most
    ? errors.notSupported(`SRID ${srid}`)
    : errors.unknownSrid(srid);
}

/** What a reader has met so far. It refuses a geometry as soon as that is over a limit. */
export class SizeGuard {
  private points = 0;

  constructor(private readonly caller: string) {}

  /** A collection counts as a point, so that empty ones are bounded too. */
  addPoints(count: number): void {
    const most = limits.geometryPoints.most;
    if ((this.points += count) > most) throw errors.geometryTooLarge('geometry', 'points', most, this.caller);
  }

  enter(depth: number): void {
    const most = limits.geometryDepth.most;
    if (depth > most) throw errors.geometryTooLarge('geometry', 'levels', most, this.caller);
    this.addPoints(1);
  }
}

export function isSamePosition(left: Position | undefined, right: Position | undefined): boolean {
  return left?.[0] === right?.[0] && left?.[1] === right?.[1];
}

export function isClosed(path: Path): boolean {
  return isSamePosition(path[0], path.at(-1));
}

/** Whether it has enough points, closed rings and members of the right type. That is less than being valid. */
export function isWellFormed(shape: Shape): boolean {
  const isFinite = ([x, y]: Position) => Number.isFinite(x) && Number.isFinite(y);
  switch (shape.type) {
    case 'POINT':
      return isFinite(shape.position);
    case 'LINESTRING':
      return shape.path.length >= 2 && shape.path.every(isFinite);
    case 'POLYGON':
      return (
        shape.rings.length > 0 &&
        shape.rings.every((ring) => ring.length >= 4 && isClosed(ring) && ring.every(isFinite))
      );
    case 'GEOMCOLLECTION':
      return shape.members.every(isWellFormed);
    default:
      return (
        shape.members.length > 0 &&
        shape.members.every((member) => member.type === MEMBER_TYPES[shape.type] && isWellFormed(member))
      );
  }
}

export function primitivesOf(shape: Shape): Primitive[] {
  return 'members' in shape ? shape.members.flatMap(primitivesOf) : [shape];
}

/** A point is a path of one position. */
export function pathsOf(shape: Shape): readonly Path[] {
  if ('members' in shape) return shape.members.flatMap(pathsOf);
  return shape.type === 'POINT' ? [[shape.position]] : shape.type === 'POLYGON' ? shape.rings : [shape.path];
}

/** A collection counts as one more. */
export function pointCountOf(shape: Shape): number {
  if ('members' in shape) return shape.members.reduce((count, member) => count + pointCountOf(member), 1);
  return pathsOf(shape).reduce((count, path) => count + path.length, 0);
}

export function forEachEdge(path: Path, visit: (from: Position, to: Position) => void): void {
  let from: Position | undefined;
  for (const to of path) {
    if (from !== undefined) visit(from, to);
    from = to;
  }
}

export function isEmpty(shape: Shape): boolean {
  return 'members' in shape && shape.members.every(isEmpty);
}

/** -1 for an empty one. */
export function dimensionOf(shape: Shape): number {
  if (!('members' in shape)) return SHAPE_TYPES.indexOf(shape.type);
  return shape.members.reduce((most, member) => Math.max(most, dimensionOf(member)), -1);
}

/** `change` must give one position for a point's. */
export function mapPaths(shape: Shape, change: (path: Path) => Path): Shape {
  switch (shape.type) {
    case 'POINT':
      return { type: 'POINT', position: change([shape.position])[0] ?? shape.position };
    case 'LINESTRING':
      return { type: 'LINESTRING', path: change(shape.path) };
    case 'POLYGON':
      return { type: 'POLYGON', rings: shape.rings.map(change) };
    default:
      return { type: shape.type, members: shape.members.map((member) => mapPaths(member, change)) };
  }
}

export function swapAxes(shape: Shape): Shape {
  return mapPaths(shape, (path) => path.map(([x, y]) => [y, x]));
}

export function checkDegrees(shape: Shape, caller: string): void {
  for (const path of pathsOf(shape))
    for (const [longitude, latitude] of path) {
      if (Math.abs(longitude) > 180) throw errors.longitudeOutOfRange(longitude.toFixed(6), caller);
      if (Math.abs(latitude) > 90) throw errors.latitudeOutOfRange(latitude.toFixed(6), caller);
    }
}
