/** Positions on the globe as unit vectors. An edge between two of them is the shorter arc of their great circle. */
import type { Position } from './shape';

export type Vector = readonly [x: number, y: number, z: number];

export const RADIANS_PER_DEGREE = Math.PI / 180;

export function vectorOf([longitude, latitude]: Position): Vector {
  const [lambda, phi] = [longitude * RADIANS_PER_DEGREE, latitude * RADIANS_PER_DEGREE];
  return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
}

export function positionOf([x, y, z]: Vector): Position {
  return [Math.atan2(y, x) / RADIANS_PER_DEGREE, Math.atan2(z, Math.hypot(x, y)) / RADIANS_PER_DEGREE];
}

export function dot(left: Vector, right: Vector): number {
  return left[0] * right[0] + left[1] * right[1] + left[2] * right[2];
}

export function cross([a, b, c]: Vector, [x, y, z]: Vector): Vector {
  return [b * z - c * y, c * x - a * z, a * y - b * x];
}

/** The point of an edge that is nearest to `target`. Undefined if that is one of its ends. */
export function nearestWithin(from: Vector, to: Vector, target: Vector): Position | undefined {
  const normal = cross(from, to);
  const foot = cross(cross(normal, target), normal);
  return dot(cross(from, foot), normal) > 0 && dot(cross(foot, to), normal) > 0
    ? positionOf(foot)
    : undefined;
}

/** By the haversine formula. */
export function sphereDistance(from: Position, to: Position, radius: number): number {
  const haversine = (degrees: number) => Math.sin((degrees * RADIANS_PER_DEGREE) / 2) ** 2;
  const cosines = Math.cos(from[1] * RADIANS_PER_DEGREE) * Math.cos(to[1] * RADIANS_PER_DEGREE);
  const share = haversine(to[1] - from[1]) + cosines * haversine(to[0] - from[0]);
  return 2 * radius * Math.asin(Math.sqrt(Math.min(1, share)));
}
