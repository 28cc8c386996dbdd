/** Whether two geometries, or their bounding rectangles, stand in some relation. */
import { boxesOf, contains, covers, intersects, overlaps, touches, type Box } from '../geometry/box';
import { relations, type Relation } from '../geometry/relations';
import { isEmpty } from '../geometry/shape';
import { BOOLEAN } from '../types/sql-type';
import type { FunctionDefinition } from './definition';
import { requireSameSrid, spatial } from './geometry-definition';

export const BOX_RELATIONS: Readonly<Record<string, (left: Box, right: Box) => boolean>> = {
  MBRCONTAINS: contains,
  MBRWITHIN: (left, right) => contains(right, left),
  MBRCOVERS: covers,
  MBRCOVEREDBY: (left, right) => covers(right, left),
  MBREQUALS: (left, right) => covers(left, right) && covers(right, left),
  MBRINTERSECTS: intersects,
  MBRDISJOINT: (left, right) => !intersects(left, right),
  MBROVERLAPS: overlaps,
  MBRTOUCHES: touches,
};

const RELATIONS = new Map<string, Relation>([
  ...Object.entries(relations).map(([name, holds]) => [`ST_${name.toUpperCase()}`, holds] as const),
  ...Object.entries(BOX_RELATIONS).map(([name, holds]): [string, Relation] => [
    name,
    (left, right) => {
      const boxes = boxesOf(left, right);
      return boxes === undefined ? null : holds(...boxes);
    },
  ]),
]);

/** Whether the function is true only of geometries whose boxes meet, or that are both empty. */
export function needsContact(name: string): boolean {
  return RELATIONS.has(name) && !name.endsWith('DISJOINT');
}

export const geometryRelationFunctions: readonly FunctionDefinition[] = Array.from(
  RELATIONS,
  ([name, holds]) =>
    spatial({
      names: name,
      parameters: ['geometry', 'geometry'],
      returns: BOOLEAN,
      evaluate([left, right], caller) {
        requireSameSrid(left, right, caller);
        if (!isEmpty(left.shape) && !isEmpty(right.shape)) return holds(left, right, caller);
        return name.endsWith('EQUALS') ? isEmpty(left.shape) && isEmpty(right.shape) : null;
      },
    }),
);
