/** The properties and the parts of one geometry. A function for another type of geometry is NULL, unless MySQL makes it an error. */
import { errors } from '@atoll/contracts';
import {
  dimensionOf,
  isClosed,
  isEmpty,
  pathsOf,
  swapAxes,
  WGS_84,
  type Geometry,
  type Path,
  type Position,
  type Shape,
} from '../geometry/shape';
import { BIGINT, DOUBLE, GEOMETRY, geometryType, type SqlType } from '../types/sql-type';
import { newText, type CallSite, type FunctionDefinition } from './definition';
import { checked, requireSrid, requireType, spatial } from './geometry-definition';

const pointAt = (position: Position | undefined): Shape | undefined =>
  position && { type: 'POINT', position };
const lineOf = (path: Path | undefined): Shape | undefined => path && { type: 'LINESTRING', path };
const pathIn = (shape: Shape) => (shape.type === 'LINESTRING' ? shape.path : undefined);
const ringsIn = (shape: Shape) => (shape.type === 'POLYGON' ? shape.rings : undefined);
const membersIn = (shape: Shape) => ('members' in shape ? shape.members : undefined);

/** With a second argument, such a function gives a changed copy of the geometry. */
function readOrChanged(read: SqlType, changed: SqlType): (site: CallSite) => SqlType {
  return ({ operands }) => (operands.length === 1 ? read : changed);
}

function property(names: string, read: (shape: Shape) => number | boolean | undefined): FunctionDefinition {
  return spatial({
    names,
    parameters: ['geometry'],
    returns: BIGINT,
    evaluate: ([{ shape }]) => read(shape),
  });
}

function within({ srid }: Geometry, shape: Shape | undefined): Geometry | undefined {
  return shape && { srid, shape };
}

function part(names: string, pick: (shape: Shape) => Shape | undefined): FunctionDefinition {
  return spatial({
    names,
    parameters: ['geometry'],
    returns: GEOMETRY,
    evaluate: ([whole]) => within(whole, pick(whole.shape)),
  });
}

/** Parts are numbered from 1. */
function numberedPart(
  names: string,
  pick: (shape: Shape, number: number) => Shape | undefined,
): FunctionDefinition {
  return spatial({
    names,
    parameters: ['geometry', 'integer'],
    returns: GEOMETRY,
    evaluate: ([whole, number]) => (number < 1 ? null : within(whole, pick(whole.shape, number))),
  });
}

/** In SRID 4326 the first axis, which ST_X reads, is the latitude. */
function coordinate(names: string, geographicAxis: 0 | 1, cartesianAxis?: 0 | 1): FunctionDefinition {
  return spatial({
    names,
    parameters: ['geometry', 'double?'],
    returns: readOrChanged(DOUBLE, geometryType('POINT')),
    evaluate([{ srid, shape }, value], caller) {
      const { position } = requireType(shape, ['POINT'], 'POINT', caller);
      const axis = srid === WGS_84 ? geographicAxis : cartesianAxis;
      if (axis === undefined) throw errors.notGeographic(caller, srid);
      if (value === undefined) return position[axis];
      return checked(
        {
          srid,
          shape: { type: 'POINT', position: axis === 0 ? [value, position[1]] : [position[0], value] },
        },
        caller,
      );
    },
  });
}

export const geometryPartFunctions: readonly FunctionDefinition[] = [
  coordinate('ST_X', 1, 0),
  coordinate('ST_Y', 0, 1),
  coordinate('ST_LONGITUDE', 0),
  coordinate('ST_LATITUDE', 1),
  spatial({
    names: 'ST_SRID',
    parameters: ['geometry', 'integer?'],
    returns: readOrChanged(BIGINT, GEOMETRY),
    evaluate: ([{ srid, shape }, wanted], caller) =>
      wanted === undefined ? srid : checked({ srid: requireSrid(wanted, caller), shape }, caller),
  }),
  spatial({
    names: 'ST_GEOMETRYTYPE',
    parameters: ['geometry'],
    returns: newText(15),
    evaluate: ([{ shape }]) => shape.type,
  }),
  property('ST_DIMENSION', (shape) => (isEmpty(shape) ? undefined : dimensionOf(shape))),
  property('ST_ISEMPTY', isEmpty),
  property('ST_ISCLOSED', (shape) =>
    shape.type.endsWith('LINESTRING') ? pathsOf(shape).every(isClosed) : undefined,
  ),
  property('ST_NUMPOINTS', (shape) => pathIn(shape)?.length),
  property('ST_NUMINTERIORRING ST_NUMINTERIORRINGS', (shape) => ringsIn(shape)?.slice(1).length),
  property('ST_NUMGEOMETRIES', (shape) => membersIn(shape)?.length),
  part('ST_STARTPOINT', (shape) => pointAt(pathIn(shape)?.[0])),
  part('ST_ENDPOINT', (shape) => pointAt(pathIn(shape)?.at(-1))),
  part('ST_EXTERIORRING', (shape) => lineOf(ringsIn(shape)?.[0])),
  part('ST_SWAPXY', swapAxes),
  numberedPart('ST_POINTN', (shape, number) => pointAt(pathIn(shape)?.[number - 1])),
  numberedPart('ST_INTERIORRINGN', (shape, number) => lineOf(ringsIn(shape)?.[number])),
  numberedPart('ST_GEOMETRYN', (shape, number) => membersIn(shape)?.[number - 1]),
];
