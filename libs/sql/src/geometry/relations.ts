/** The exact relations between two geometries of one reference system, neither of which is empty. */
import { boxesOf, intersects } from './box';
import { geographicDistance, projected } from './geographic';
import { planarDistance, relate } from './planar';
import { dimensionOf, WGS_84, type Geometry } from './shape';

/** Null where the relation is not defined for their dimensions. */
export type Relation = (left: Geometry, right: Geometry, caller: string) => boolean | null;

/** Whether they meet, and their DE-9IM matrix matches. */
function matches(pattern: RegExp, left: Geometry, right: Geometry, caller: string): boolean {
  const boxes = boxesOf(left, right);
  if (boxes === undefined || !intersects(...boxes)) return false;
  const [first, second] =
    left.srid === WGS_84 ? projected(left.shape, right.shape, caller) : [left.shape, right.shape];
  return pattern.test(relate(first, second, caller));
}

export const relations = {
  intersects: (left, right, caller) => matches(/^(?!FF.FF)/, left, right, caller),
  disjoint: (left, right, caller) => !matches(/^(?!FF.FF)/, left, right, caller),
  contains: (left, right, caller) => matches(/^\d.....FF/, left, right, caller),
  within: (left, right, caller) => matches(/^\d.F..F/, left, right, caller),
  equals: (left, right, caller) => matches(/^\d.F..FFF/, left, right, caller),
  touches: (left, right, caller) =>
    dimensionOf(left.shape) + dimensionOf(right.shape) === 0
      ? null
      : matches(/^F(?!F.FF)/, left, right, caller),
  overlaps(left, right, caller) {
    const dimension = dimensionOf(left.shape);
    if (dimension !== dimensionOf(right.shape)) return null;
    return matches(dimension === 1 ? /^1.\d...\d/ : /^\d.\d...\d/, left, right, caller);
  },
  crosses(left, right, caller) {
    const [first, second] = [dimensionOf(left.shape), dimensionOf(right.shape)];
    if (first === 2 || second === 0) return null;
    return matches(first === second ? /^0/ : /^\d.\d/, left, right, caller);
  },
} satisfies Record<string, Relation>;

export function distance(left: Geometry, right: Geometry, caller: string): number {
  if (left.srid !== WGS_84) return planarDistance(left.shape, right.shape, caller);
  return relations.intersects(left, right, caller) ? 0 : geographicDistance(left.shape, right.shape, caller);
}
