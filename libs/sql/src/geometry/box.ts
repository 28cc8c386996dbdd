/** Minimum bounding rectangles, and the relations between them. A box may be as thin as a line or a point. */
import { forEachEdge, pathsOf, WGS_84, type Geometry, type Path, type Shape } from './shape';
import { nearestWithin, vectorOf, type Vector } from './sphere';

export interface Box {
  readonly minX: number;
  readonly minY: number;
  /** On the globe, it is over 180 if the box crosses the antimeridian. */
  readonly maxX: number;
  readonly maxY: number;
}

const POLES: readonly Vector[] = [
  [0, 0, 1],
  [0, 0, -1],
];
const knownBoxes = new WeakMap<Geometry, Box | undefined>();

/** The box of the coordinates as they are. Undefined if there are none. */
export function boxOfPaths(paths: readonly Path[]): Box | undefined {
  const box = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity };
  for (const path of paths)
    for (const [x, y] of path) {
      box.minX = Math.min(box.minX, x);
      box.minY = Math.min(box.minY, y);
      box.maxX = Math.max(box.maxX, x);
      box.maxY = Math.max(box.maxY, y);
    }
  return paths.length === 0 ? undefined : box;
}

/** Undefined for an empty geometry. */
export function boxOf(geometry: Geometry): Box | undefined {
  const { srid, shape } = geometry;
  if (shape.type === 'POINT') {
    const [x, y] = shape.position;
    return { minX: x, minY: y, maxX: x, maxY: y };
  }
  if (!knownBoxes.has(geometry))
    knownBoxes.set(geometry, srid === WGS_84 ? boxOnGlobe(shape) : boxOfPaths(pathsOf(shape)));
  return knownBoxes.get(geometry);
}

/** An edge bulges toward a pole, and may cross the antimeridian. A ring that crosses it once goes round a pole. */
function boxOnGlobe(shape: Shape): Box | undefined {
  const paths = pathsOf(shape);
  const box = boxOfPaths(paths);
  if (box === undefined) return undefined;
  let { minY, maxY } = box;
  const crossings = paths.map((path) => {
    let count = 0;
    forEachEdge(path, (from, to) => {
      if (Math.abs(to[0] - from[0]) > 180) count++;
      if (from[0] === to[0]) return;
      for (const pole of POLES) {
        const latitude = nearestWithin(vectorOf(from), vectorOf(to), pole)?.[1] ?? from[1];
        minY = Math.min(minY, latitude);
        maxY = Math.max(maxY, latitude);
      }
    });
    return count;
  });
  if (crossings.every((count) => count === 0)) return { ...box, minY, maxY };
  if (
    shape.type !== 'LINESTRING' &&
    shape.type !== 'MULTILINESTRING' &&
    crossings.some((count) => count % 2 === 1)
  )
    return minY + maxY > 0
      ? { minX: -180, minY, maxX: 180, maxY: 90 }
      : { minX: -180, minY: -90, maxX: 180, maxY };
  const eastward = paths.map((path): Path => path.map(([x, y]) => [x < 0 ? x + 360 : x, y]));
  const crossesBoth = eastward.some((path) =>
    path.some(([x], at) => Math.abs(x - (path[at - 1]?.[0] ?? x)) > 180),
  );
  return crossesBoth
    ? { minX: -180, minY, maxX: 180, maxY }
    : { ...(boxOfPaths(eastward) ?? box), minY, maxY };
}

/** The boxes of two geometries, with longitudes that can be compared. Undefined if either is empty. */
export function boxesOf(left: Geometry, right: Geometry): readonly [Box, Box] | undefined {
  const first = boxOf(left);
  const second = boxOf(right);
  if (first === undefined || second === undefined) return undefined;
  if (left.srid !== WGS_84) return [first, second];
  const beside = (box: Box, other: Box) =>
    other.maxX > 180 && box.maxX < other.minX ? { ...box, minX: box.minX + 360, maxX: box.maxX + 360 } : box;
  return [beside(first, second), beside(second, first)];
}

export function intersects(left: Box, right: Box): boolean {
  return (
    left.minX <= right.maxX && right.minX <= left.maxX && left.minY <= right.maxY && right.minY <= left.maxY
  );
}

export function covers(outer: Box, inner: Box): boolean {
  return (
    outer.minX <= inner.minX &&
    inner.maxX <= outer.maxX &&
    outer.minY <= inner.minY &&
    inner.maxY <= outer.maxY
  );
}

/** The interior of an interval of no length is its one value. */
function shareInterior(min: number, max: number, otherMin: number, otherMax: number): boolean {
  return min === max && otherMin === otherMax ? min === otherMin : min < otherMax && otherMin < max;
}

function interiorsMeet(left: Box, right: Box): boolean {
  return (
    shareInterior(left.minX, left.maxX, right.minX, right.maxX) &&
    shareInterior(left.minY, left.maxY, right.minY, right.maxY)
  );
}

export function contains(outer: Box, inner: Box): boolean {
  return covers(outer, inner) && interiorsMeet(outer, inner);
}

export function touches(left: Box, right: Box): boolean {
  return intersects(left, right) && !interiorsMeet(left, right);
}

/** Two lines that cross do not overlap. */
export function overlaps(left: Box, right: Box): boolean {
  const cross = (upright: Box, level: Box) => upright.minX === upright.maxX && level.minY === level.maxY;
  return (
    interiorsMeet(left, right) &&
    !covers(left, right) &&
    !covers(right, left) &&
    !cross(left, right) &&
    !cross(right, left)
  );
}

/** The simplest shape that fills the box. */
export function shapeOfBox({ minX, minY, maxX, maxY }: Box): Shape {
  if (minX === maxX && minY === maxY) return { type: 'POINT', position: [minX, minY] };
  if (minX === maxX || minY === maxY)
    return {
      type: 'LINESTRING',
      path: [
        [minX, minY],
        [maxX, maxY],
      ],
    };
  return {
    type: 'POLYGON',
    rings: [
      [
        [minX, minY],
        [maxX, minY],
        [maxX, maxY],
        [minX, maxY],
        [minX, minY],
      ],
    ],
  };
}
