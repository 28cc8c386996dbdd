/** Making geometries from numbers, other geometries, WKT and WKB, and writing them in those formats. */
import { pointCountOf, SizeGuard } from '../geometry/shape';
import { refuseGeometries } from './definition';
import { errors } from '@atoll/contracts';
import { describeExpression } from '../expression/analysis';
import { eager } from '../expression/expression';
import {
  CARTESIAN,
  isWellFormed,
  MEMBER_TYPES,
  pathsOf,
  SHAPE_TYPES,
  swapAxes,
  WGS_84,
  type Geometry,
  type Shape,
  type ShapeType,
} from '../geometry/shape';
import { encodeGeometry, parseWkb, printWkb } from '../geometry/wkb';
import { parseWkt, printWkt } from '../geometry/wkt';
import { displayDouble } from '../types/display';
import { GEOMETRY, geometryOf, geometryType, LARGE_LENGTHS, stringType } from '../types/sql-type';
import { newText, type FunctionDefinition } from './definition';
import {
  checked,
  readGeometry,
  requireSameSrid,
  requireSrid,
  requireType,
  spatial,
} from './geometry-definition';

const AXIS_ORDERS = ['srid-defined', 'lat-long', 'long-lat'];
const COLLECTIONS = SHAPE_TYPES.filter((type) => type in MEMBER_TYPES);

/** The start of each reader's name, and the types that it takes. */
const READERS: readonly (readonly [string, readonly ShapeType[]])[] = [
  ['GEOM GEOMETRY', SHAPE_TYPES],
  ['POINT', ['POINT']],
  ['LINE LINESTRING', ['LINESTRING']],
  ['POLY POLYGON', ['POLYGON']],
  ['MPOINT MULTIPOINT', ['MULTIPOINT']],
  ['MLINE MULTILINESTRING', ['MULTILINESTRING']],
  ['MPOLY MULTIPOLYGON', ['MULTIPOLYGON']],
  ['GEOMCOLL GEOMETRYCOLLECTION', COLLECTIONS],
];

/** Between the stored order of the axes and the written one. SRID 4326 writes the latitude first, unless the options say otherwise. */
function reordered({ srid, shape }: Geometry, options: string | undefined, caller: string): Shape {
  let order = 'srid-defined';
  for (const pair of options?.trim() ? options.split(',', AXIS_ORDERS.length) : []) {
    const [key, value, rest] = pair.split('=', 3).map((part) => part.trim().toLowerCase());
    if (!key || !value || rest !== undefined) throw errors.badOptionPair(pair, caller);
    if (key !== 'axis-order') throw errors.badOptionKey(key, caller);
    if (!AXIS_ORDERS.includes(value)) throw errors.badOptionValue(value, key, caller);
    order = value;
  }
  return srid === WGS_84 && order !== 'long-lat' ? swapAxes(shape) : shape;
}

function reader(names: string, format: 'WKT' | 'WKB', types: readonly ShapeType[]): FunctionDefinition {
  return spatial({
    names,
    parameters: [format === 'WKT' ? 'text' : 'bytes', 'integer?', 'text?'],
    returns: GEOMETRY,
    evaluate([written, given = CARTESIAN, options], caller) {
      const srid = requireSrid(given, caller);
      const shape = (format === 'WKT' ? parseWkt : parseWkb)(written, caller);
      if (shape === undefined) throw errors.invalidGeometry(caller);
      requireType(shape, types, format, caller);
      return checked({ srid, shape: reordered({ srid, shape }, options, caller) }, caller);
    },
  });
}

function assemble(type: Exclude<ShapeType, 'POINT'>, members: readonly Shape[], caller: string): Shape {
  const wanted = type === 'LINESTRING' ? 'POINT' : type === 'POLYGON' ? 'LINESTRING' : MEMBER_TYPES[type];
  if (wanted !== undefined && members.some((member) => member.type !== wanted))
    throw errors.wrongArguments(caller);
  if (type === 'LINESTRING') return { type, path: members.flatMap(pathsOf).flat() };
  return type === 'POLYGON' ? { type, rings: members.flatMap(pathsOf) } : { type, members };
}

function constructorOf(type: Exclude<ShapeType, 'POINT'>): FunctionDefinition {
  const isOpen = type === 'GEOMCOLLECTION';
  return {
    names: isOpen ? [type, 'GEOMETRYCOLLECTION'] : [type],
    arity: [isOpen ? 0 : 1, Infinity],
    bind({ operands }) {
      const caller = type.toLowerCase();
      const other = operands.find((operand) => geometryOf(operand.type) === undefined);
      if (other !== undefined) throw errors.notGeometric(describeExpression(other));
      return eager(type, geometryType(type), operands, (values) => {
        if (values.includes(null)) return null;
        const guard = new SizeGuard(caller);
        const members = values.map((value) => {
          const member = readGeometry(value as string, caller);
          guard.addPoints(pointCountOf(member.shape));
          return member;
        });
        const [first] = members;
        for (const member of members) requireSameSrid(first ?? member, member, caller);
        const shape = assemble(
          type,
          members.map((member) => member.shape),
          caller,
        );
        if (!isWellFormed(shape)) throw errors.invalidGeometry(caller);
        return encodeGeometry({ srid: first?.srid ?? CARTESIAN, shape });
      });
    },
  };
}

export const geometryFormatFunctions: readonly FunctionDefinition[] = [
  ...READERS.flatMap(([starts, types]) => [
    reader(starts.replace(/\w+/g, 'ST_$&FROMTEXT'), 'WKT', types),
    reader(starts.replace(/\w+/g, 'ST_$&FROMWKB'), 'WKB', types),
  ]),
  reader('ST_GEOMCOLLFROMTXT', 'WKT', COLLECTIONS),
  ...SHAPE_TYPES.filter((type) => type !== 'POINT').map(constructorOf),
  spatial({
    names: 'POINT',
    parameters: ['double', 'double'],
    returns: geometryType('POINT'),
    check: refuseGeometries,
    evaluate: ([x, y]) => ({ srid: CARTESIAN, shape: { type: 'POINT', position: [x, y] } }),
  }),
  spatial({
    names: 'ST_ASTEXT ST_ASWKT',
    parameters: ['geometry', 'text?'],
    returns: newText(LARGE_LENGTHS[3]),
    evaluate: ([geometry, options], caller) => printWkt(reordered(geometry, options, caller), displayDouble),
  }),
  spatial({
    names: 'ST_ASBINARY ST_ASWKB',
    parameters: ['geometry', 'text?'],
    returns: stringType(LARGE_LENGTHS[3], 'binary'),
    evaluate: ([geometry, options], caller) => printWkb(reordered(geometry, options, caller)),
  }),
];
