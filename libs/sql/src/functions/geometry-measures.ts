/** Lengths, areas and distances, and the geometries that are computed from others. */
import { convexHull } from '../geometry/convex-hull';
import { isSimple } from '../geometry/planar';
import { errors } from '@atoll/contracts';
import { boxOf, boxOfPaths, shapeOfBox } from '../geometry/box';
import {
  geographicArea,
  geographicLength,
  MEAN_RADIUS,
  projected,
  TRIGONOMETRY_WORK,
} from '../geometry/geographic';
import { checkPairs, fromJts, merged, toJts, withTopology } from '../geometry/planar';
import { distance } from '../geometry/relations';
import {
  CARTESIAN,
  checkDegrees,
  EMPTY,
  isEmpty,
  pathsOf,
  WGS_84,
  type Geometry,
  type Shape,
} from '../geometry/shape';
import { sphereDistance } from '../geometry/sphere';
import { BIGINT, DOUBLE, GEOMETRY } from '../types/sql-type';
import type { FunctionDefinition } from './definition';
import { requireCartesian, requireSameSrid, requireType, spatial } from './geometry-definition';

/** What ST_Distance_Sphere takes for SRID 0. */
const DEFAULT_RADIUS = 6_370_986;
const METRES_PER_UNIT = new Map([
  ['millimetre', 0.001],
  ['centimetre', 0.01],
  ['metre', 1],
  ['kilometre', 1000],
  ['foot', 0.3048],
  ['yard', 0.9144],
  ['fathom', 1.8288],
  ['statute mile', 1609.344],
  ['nautical mile', 1852],
  ['us survey foot', 1200 / 3937],
  ['us survey mile', 6_336_000 / 3937],
]);
/** MySQL's other units. */
const RARE_UNIT = /^(british|clarke's|indian|gold coast|german|us survey|chain$|link$)/i;

function inUnit(length: number, { srid }: Geometry, unit: string | undefined, caller: string): number {
  if (unit === undefined) return length;
  if (srid === CARTESIAN) throw errors.noLengthUnit(caller, unit);
  const metres = METRES_PER_UNIT.get(unit.toLowerCase());
  if (metres !== undefined) return length / metres;
  throw RARE_UNIT.test(unit) ? errors.notSupported(`The unit ${unit}`) : errors.unknownUnit(unit);
}

function flattened({ srid, shape }: Geometry, caller: string): Shape {
  return srid === WGS_84 ? projected(shape, EMPTY, caller)[0] : shape;
}

function isValid(geometry: Geometry, caller: string): boolean {
  const flat = flattened(geometry, caller);
  return withTopology([flat], caller, () => toJts(flat).isValid());
}

function derived(
  names: string,
  derive: (geometry: Geometry, caller: string) => Shape | undefined,
): FunctionDefinition {
  return spatial({
    names,
    parameters: ['geometry'],
    returns: GEOMETRY,
    evaluate([geometry], caller) {
      requireCartesian(caller, geometry);
      const shape = derive(geometry, caller);
      return shape && { srid: CARTESIAN, shape };
    },
  });
}

function overlay(operation: 'union' | 'intersection' | 'difference' | 'symDifference'): FunctionDefinition {
  return spatial({
    names: `ST_${operation.toUpperCase()}`,
    parameters: ['geometry', 'geometry'],
    returns: GEOMETRY,
    evaluate([left, right], caller) {
      requireSameSrid(left, right, caller);
      if (left.srid === WGS_84) throw errors.notSupported(`${caller} in SRID 4326`);
      const result = withTopology([left.shape, right.shape], caller, () =>
        merged(left.shape)[operation](merged(right.shape)),
      );
      return { srid: CARTESIAN, shape: fromJts(result) };
    },
  });
}

export const geometryMeasureFunctions: readonly FunctionDefinition[] = [
  spatial({
    names: 'ST_LENGTH',
    parameters: ['geometry', 'text?'],
    returns: DOUBLE,
    evaluate([geometry, unit], caller) {
      const { srid, shape } = geometry;
      if (!shape.type.endsWith('LINESTRING')) return null;
      return inUnit(
        srid === WGS_84 ? geographicLength(shape) : toJts(shape).getLength(),
        geometry,
        unit,
        caller,
      );
    },
  }),
  spatial({
    names: 'ST_AREA',
    parameters: ['geometry'],
    returns: DOUBLE,
    evaluate([{ srid, shape }], caller) {
      requireType(shape, ['POLYGON', 'MULTIPOLYGON'], 'POLYGON/MULTIPOLYGON', caller);
      return srid === WGS_84 ? geographicArea(shape) : toJts(shape).getArea();
    },
  }),
  spatial({
    names: 'ST_DISTANCE',
    parameters: ['geometry', 'geometry', 'text?'],
    returns: DOUBLE,
    evaluate([left, right, unit], caller) {
      requireSameSrid(left, right, caller);
      return isEmpty(left.shape) || isEmpty(right.shape)
        ? null
        : inUnit(distance(left, right, caller), left, unit, caller);
    },
  }),
  spatial({
    names: 'ST_DISTANCE_SPHERE',
    parameters: ['geometry', 'geometry', 'double?'],
    returns: DOUBLE,
    evaluate([left, right, radius = left.srid === WGS_84 ? MEAN_RADIUS : DEFAULT_RADIUS], caller) {
      requireSameSrid(left, right, caller);
      if (radius <= 0) throw errors.badRadius(caller);
      const shapes = [left.shape, right.shape];
      if (!shapes.every(({ type }) => type.endsWith('POINT')))
        throw (left.srid === WGS_84 ? errors.notForGeographic : errors.notForCartesian)(
          caller,
          shapes.map(({ type }) => type).join(', '),
        );
      for (const shape of shapes) checkDegrees(shape, caller);
      const [starts = [], ends = []] = shapes.map((shape) => pathsOf(shape).flat());
      checkPairs(TRIGONOMETRY_WORK * starts.length * ends.length, caller);
      let least = Infinity;
      for (const start of starts)
        for (const end of ends) least = Math.min(least, sphereDistance(start, end, radius));
      return least;
    },
  }),
  spatial({
    names: 'ST_ISVALID',
    parameters: ['geometry'],
    returns: BIGINT,
    evaluate: ([geometry], caller) => isValid(geometry, caller),
  }),
  spatial({
    names: 'ST_ISSIMPLE',
    parameters: ['geometry'],
    returns: BIGINT,
    evaluate: ([geometry], caller) => isSimple(flattened(geometry, caller), caller),
  }),
  spatial({
    names: 'ST_VALIDATE',
    parameters: ['geometry'],
    returns: GEOMETRY,
    evaluate: ([geometry], caller) => (isValid(geometry, caller) ? geometry : null),
  }),
  derived('ST_ENVELOPE', (geometry) => {
    const box = boxOf(geometry);
    return box === undefined ? EMPTY : shapeOfBox(box);
  }),
  derived('ST_CENTROID', ({ shape }) => (isEmpty(shape) ? undefined : fromJts(toJts(shape).getCentroid()))),
  derived('ST_CONVEXHULL', ({ shape }) => (isEmpty(shape) ? undefined : convexHull(shape))),
  spatial({
    names: 'ST_MAKEENVELOPE',
    parameters: ['geometry', 'geometry'],
    returns: GEOMETRY,
    evaluate([left, right], caller) {
      requireSameSrid(left, right, caller);
      requireCartesian(caller, left, right);
      const box = boxOfPaths([left.shape, right.shape].flatMap(pathsOf));
      if (box === undefined || left.shape.type !== 'POINT' || right.shape.type !== 'POINT')
        throw errors.wrongArguments(caller);
      return { srid: CARTESIAN, shape: shapeOfBox(box) };
    },
  }),
  spatial({
    names: 'ST_BUFFER',
    parameters: ['geometry', 'double'],
    returns: GEOMETRY,
    evaluate([geometry, width], caller) {
      const { srid, shape } = geometry;
      if (width === 0 || isEmpty(shape)) return geometry;
      if (srid === WGS_84) throw errors.notSupported(`${caller} in SRID 4326`);
      if (width < 0 && /POINT|LINE/.test(shape.type)) throw errors.wrongArguments(caller);
      return {
        srid,
        shape: fromJts(withTopology([shape], caller, () => toJts(shape).buffer(width), Math.abs(width))),
      };
    },
  }),
  ...(['union', 'intersection', 'difference', 'symDifference'] as const).map(overlay),
];
