/** Geometry on the ellipsoid of WGS 84. Lengths are in metres. */
import { errors } from '@atoll/contracts';
import { Geodesic } from 'geographiclib-geodesic';
import { checkPairs } from './planar';
import {
  forEachEdge,
  mapPaths,
  pathsOf,
  pointCountOf,
  primitivesOf,
  type Path,
  type Position,
  type Shape,
} from './shape';
import { cross, dot, nearestWithin, positionOf, RADIANS_PER_DEGREE, vectorOf, type Vector } from './sphere';

const SEMI_MAJOR_AXIS = 6_378_137;
const FLATTENING = 1 / 298.257223563;
export const MEAN_RADIUS = (SEMI_MAJOR_AXIS * (3 - FLATTENING)) / 3;
/** The cosine of the widest angle from its centre that a projection takes. */
const PROJECTED_COSINE_LEAST = 0.001;

/** By Andoyer's formula, which is what MySQL uses. It is within about a metre in 100 km of the true geodesic. */
function distanceBetween(from: Position, to: Position): number {
  if (from[0] === to[0] && from[1] === to[1]) return 0;
  const [phi1, phi2] = [from[1] * RADIANS_PER_DEGREE, to[1] * RADIANS_PER_DEGREE];
  const [sin1, sin2] = [Math.sin(phi1), Math.sin(phi2)];
  const across = Math.cos(to[0] * RADIANS_PER_DEGREE - from[0] * RADIANS_PER_DEGREE);
  const cosine = Math.max(-1, Math.min(1, sin1 * sin2 + Math.cos(phi1) * Math.cos(phi2) * across));
  const angle = Math.acos(cosine);
  const ratio = (above: number, below: number) => (below < Number.EPSILON ? 0 : above / below);
  const correction =
    ratio(angle + 3 * Math.sin(angle), 1 - cosine) * (sin1 - sin2) ** 2 +
    ratio(angle - 3 * Math.sin(angle), 1 + cosine) * (sin1 + sin2) ** 2;
  return SEMI_MAJOR_AXIS * (angle - (FLATTENING / 4) * correction);
}

export function geographicLength(shape: Shape): number {
  let length = 0;
  for (const path of pathsOf(shape)) forEachEdge(path, (from, to) => (length += distanceBetween(from, to)));
  return length;
}

export function geographicArea(shape: Shape): number {
  const areaOf = (ring: Path) => {
    const polygon = Geodesic.WGS84.Polygon(false);
    for (const [longitude, latitude] of ring.slice(1)) polygon.AddPoint(latitude, longitude);
    return Math.abs(polygon.Compute(false, true).area ?? 0);
  };
  return primitivesOf(shape)
    .flatMap((polygon) => pathsOf(polygon).map((ring, at) => (at === 0 ? areaOf(ring) : -areaOf(ring))))
    .reduce((sum, area) => sum + area, 0);
}

/** For shapes that do not intersect: one of the two nearest points is then a vertex. */
export function geographicDistance(left: Shape, right: Shape, caller: string): number {
  checkPairs(TRIGONOMETRY_WORK * pointCountOf(left) * pointCountOf(right), caller);
  let least = Infinity;
  const measure = (vertices: Path, paths: readonly Path[]) => {
    for (const vertex of vertices)
      for (const path of paths) {
        for (const other of path) least = Math.min(least, distanceBetween(vertex, other));
        forEachEdge(path, (from, to) => {
          const nearest = nearestWithin(vectorOf(from), vectorOf(to), vectorOf(vertex));
          if (nearest !== undefined) least = Math.min(least, distanceBetween(vertex, nearest));
        });
      }
  };
  if (left.type === 'POINT' && right.type === 'POINT') return distanceBetween(left.position, right.position);
  measure(pathsOf(left).flat(), pathsOf(right));
  measure(pathsOf(right).flat(), pathsOf(left));
  return least;
}

/** A pair of points on the globe costs as much as this many in the plane. */
export const TRIGONOMETRY_WORK = 20;

/** Rounding would move a vertex off the meridian or the equator that it is on. So it becomes a vertex of such an edge too. */
function withVertices(path: Path, vertices: Path): Path {
  const noded = path.slice(0, 1);
  forEachEdge(path, (from, to) => {
    const isMeridian = from[0] === to[0];
    if (isMeridian || (from[1] === 0 && to[1] === 0 && Math.abs(from[0] - to[0]) < 180)) {
      const [fixed, along] = isMeridian ? ([0, 1] as const) : ([1, 0] as const);
      const shareOf = (vertex: Position) => (vertex[along] - from[along]) / (to[along] - from[along]);
      const within = vertices.filter(
        (each) => each[fixed] === from[fixed] && shareOf(each) > 0 && shareOf(each) < 1,
      );
      for (const vertex of within.sort((one, other) => shareOf(one) - shareOf(other))) noded.push(vertex);
    }
    noded.push(to);
  });
  return noded;
}

/** The gnomonic projection, in which great circles are straight lines. It keeps the shapes' topology, but shows only a hemisphere. */
export function projected(left: Shape, right: Shape, caller: string): readonly [Shape, Shape] {
  const [leftVertices, rightVertices] = [pathsOf(left).flat(), pathsOf(right).flat()];
  checkPairs(leftVertices.length * rightVertices.length, caller);
  const vectors = [...leftVertices, ...rightVertices].map(vectorOf);
  const middleOf = (axis: 0 | 1 | 2) =>
    vectors.reduce((least, each) => Math.min(least, each[axis]), 1) +
    vectors.reduce((most, each) => Math.max(most, each[axis]), -1);
  const middle = positionOf([middleOf(0), middleOf(1), middleOf(2)]);
  const centre = vectorOf(middle);
  const east: Vector = vectorOf([middle[0] + 90, 0]);
  const north = cross(centre, east);
  const project = (position: Position): Position => {
    const vector = vectorOf(position);
    const cosine = dot(vector, centre);
    if (cosine < PROJECTED_COSINE_LEAST)
      throw errors.notSupported(`${caller} on geometries that span more than a hemisphere`);
    return [dot(vector, east) / cosine, dot(vector, north) / cosine];
  };
  return [
    mapPaths(left, (path) => withVertices(path, rightVertices).map(project)),
    mapPaths(right, (path) => withVertices(path, leftVertices).map(project)),
  ];
}
