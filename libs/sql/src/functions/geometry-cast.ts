/** CAST to a spatial type. It regroups a geometry's points, and fails where any would be lost. */
import { errors } from '@atoll/contracts';
import { unary, type Expression } from '../expression/expression';
import {
  forEachEdge,
  isWellFormed,
  MEMBER_TYPES,
  pathsOf,
  type Path,
  type Shape,
  type ShapeType,
} from '../geometry/shape';
import { encodeGeometry } from '../geometry/wkb';
import { geometryType } from '../types/sql-type';
import { bytesOf } from './definition';
import { readGeometry } from './geometry-definition';

function isCounterclockwise(ring: Path): boolean {
  let area = 0;
  forEachEdge(ring, ([x, y], [nextX, nextY]) => (area += x * nextY - nextX * y));
  return area >= 0;
}

/** The casts that make lines of points or rings of lines, or take those apart. */
function regrouped(shape: Shape, to: ShapeType): Shape | undefined {
  const paths = pathsOf(shape);
  const polygonOf = (rings: readonly Path[]): Shape => {
    const polygon: Shape = { type: 'POLYGON', rings };
    if (isWellFormed(polygon) && rings.some((ring, at) => isCounterclockwise(ring) !== (at === 0)))
      throw errors.ringDirection(shape.type, to);
    return polygon;
  };
  const lines = (): Shape => ({
    type: 'MULTILINESTRING',
    members: paths.map((path) => ({ type: 'LINESTRING', path })),
  });
  switch (`${shape.type} ${to}`) {
    case 'MULTIPOINT LINESTRING':
      return { type: 'LINESTRING', path: paths.flat() };
    case 'POLYGON LINESTRING':
      return paths.length === 1 ? { type: 'LINESTRING', path: paths.flat() } : undefined;
    case 'LINESTRING POLYGON':
    case 'MULTILINESTRING POLYGON':
      return polygonOf(paths);
    case 'LINESTRING MULTIPOINT':
      return { type: 'MULTIPOINT', members: paths.flat().map((position) => ({ type: 'POINT', position })) };
    case 'POLYGON MULTILINESTRING':
      return lines();
    case 'MULTIPOLYGON MULTILINESTRING':
      return 'members' in shape && shape.members.length === paths.length ? lines() : undefined;
    case 'MULTILINESTRING MULTIPOLYGON':
      return { type: 'MULTIPOLYGON', members: paths.map((ring) => polygonOf([ring])) };
    default:
      return undefined;
  }
}

/** The casts that only put members into a collection, or take the one member out. */
function rewrapped(shape: Shape, to: ShapeType): Shape | undefined {
  const members = 'members' in shape ? shape.members : [shape];
  if (to in MEMBER_TYPES) return { type: to as keyof typeof MEMBER_TYPES, members };
  return members.length === 1 && members[0]?.type === to ? members[0] : undefined;
}

export function castToGeometry(operand: Expression, to: ShapeType): Expression {
  return unary('CAST', geometryType(to), bytesOf(operand), (value) => {
    const { srid, shape: given } = readGeometry(value as string, `cast_as_${to.toLowerCase()}`);
    const shape = regrouped(given, to) ?? rewrapped(given, to);
    if (shape === undefined || !isWellFormed(shape)) throw errors.invalidGeometryCast(given.type, to);
    return encodeGeometry({ srid, shape });
  });
}
