/** GeoJSON. It has the longitude first, as stored geometries do. */
import type { Expression } from '../expression/expression';
import { geometryOf, isBinary, type SqlType } from '../types/sql-type';
import { roundHalfEven } from '../types/convert';
import { errors } from '@atoll/contracts';
import { boxOfPaths } from '../geometry/box';
import {
  CARTESIAN,
  isWellFormed,
  MEMBER_TYPES,
  pathsOf,
  SHAPE_TYPES,
  SizeGuard,
  WGS_84,
  type Path,
  type Position,
  type Shape,
  type ShapeType,
} from '../geometry/shape';
import { isJsonNumber, isJsonObject, printJson, type Json, type JsonObject } from '../types/json';
import { GEOMETRY, JSON_TEXT, JSON_TYPE } from '../types/sql-type';
import type { FunctionDefinition } from './definition';
import { checked, requireSrid, spatial } from './geometry-definition';
import { parseArgument } from './json-definition';

const TYPE_NAMES: Readonly<Record<ShapeType, string>> = {
  POINT: 'Point',
  LINESTRING: 'LineString',
  POLYGON: 'Polygon',
  MULTIPOINT: 'MultiPoint',
  MULTILINESTRING: 'MultiLineString',
  MULTIPOLYGON: 'MultiPolygon',
  GEOMCOLLECTION: 'GeometryCollection',
};
const Option = { box: 1, shortCrs: 2, longCrs: 4, all: 7 } as const;
const CRS_84 = 'urn:ogc:def:crs:OGC:1.3:CRS84';
const DIGITS_MAX = 2 ** 31 - 1;

class GeoJsonReader {
  srid = WGS_84;
  private readonly guard: SizeGuard;

  constructor(
    private readonly caller: string,
    private readonly dropsDimensions: boolean,
  ) {
    this.guard = new SizeGuard(caller);
  }

  /** Undefined for a feature without a geometry. */
  read(json: Json, depth: number): Shape | undefined {
    if (!isJsonObject(json)) throw this.invalid();
    this.readCrs(json);
    const name = this.member(json, 'type');
    if (typeof name !== 'string') throw errors.badGeoJsonMember(this.caller, 'type', 'string');
    if (name === 'Feature') {
      const geometry = this.member(json, 'geometry');
      this.member(json, 'properties');
      return geometry === null ? undefined : this.read(geometry, depth);
    }
    const type =
      name === 'FeatureCollection' ? 'GEOMCOLLECTION' : SHAPE_TYPES.find((each) => TYPE_NAMES[each] === name);
    if (type === undefined) throw this.invalid();
    if (type !== 'GEOMCOLLECTION') return this.shape(type, this.arrayMember(json, 'coordinates'));
    this.guard.enter(depth);
    const members = this.arrayMember(json, name === 'FeatureCollection' ? 'features' : 'geometries');
    return { type, members: members.flatMap((member) => this.read(member, depth + 1) ?? []) };
  }

  private readCrs(json: JsonObject): void {
    const crs = json.get('crs') ?? null;
    if (crs === null) return;
    const properties = isJsonObject(crs) ? this.member(crs, 'properties') : undefined;
    const name = isJsonObject(properties) ? this.member(properties, 'name') : undefined;
    const code =
      typeof name === 'string' ? /^(?:urn:ogc:def:crs:EPSG::|EPSG:)(\d+)$/i.exec(name)?.[1] : undefined;
    if (code === undefined && name !== CRS_84) throw this.invalid();
    this.srid = Number(code ?? WGS_84);
  }

  private shape(type: Exclude<ShapeType, 'GEOMCOLLECTION'>, coordinates: Json): Shape {
    const pathOf = (json: Json): Path => this.array(json).map((each) => this.position(each));
    if (type === 'POINT') return { type, position: this.position(coordinates) };
    if (type === 'LINESTRING') return { type, path: pathOf(coordinates) };
    if (type === 'POLYGON') return { type, rings: this.array(coordinates).map(pathOf) };
    return { type, members: this.array(coordinates).map((each) => this.shape(MEMBER_TYPES[type], each)) };
  }

  private position(json: Json): Position {
    const numbers = this.array(json);
    if (numbers.length < 2) throw this.invalid();
    if (numbers.length > 2 && !this.dropsDimensions)
      throw errors.geoJsonDimensions(this.caller, numbers.length);
    const [x = 0, y = 0] = numbers.map((each) => {
      if (!isJsonNumber(each)) throw errors.badGeoJsonMember(this.caller, 'array coordinate', 'number');
      return Number(each.toString());
    });
    this.guard.addPoints(1);
    return [x, y];
  }

  private member(json: JsonObject, name: string): Json {
    for (const [key, value] of json) if (key.toLowerCase() === name) return value;
    throw errors.missingGeoJsonMember(this.caller, name);
  }

  private arrayMember(json: JsonObject, name: string): Json[] {
    const member = this.member(json, name);
    if (!Array.isArray(member)) throw errors.badGeoJsonMember(this.caller, name, 'array');
    return member;
  }

  private array(json: Json): Json[] {
    if (!Array.isArray(json)) throw this.invalid();
    return json;
  }

  private invalid(): Error {
    return errors.invalidGeoJson(this.caller);
  }
}

function objectOf(members: Readonly<Record<string, Json>>): JsonObject {
  return new Map(Object.entries(members));
}

function jsonOf(shape: Shape, round: (value: number) => number): JsonObject {
  const pathOf = (path: Path) => path.map((position) => position.map(round));
  const coordinatesOf = (each: Shape): Json => {
    if (each.type === 'POINT') return each.position.map(round);
    if (each.type === 'LINESTRING') return pathOf(each.path);
    return each.type === 'POLYGON' ? each.rings.map(pathOf) : each.members.map(coordinatesOf);
  };
  const type = TYPE_NAMES[shape.type];
  return shape.type === 'GEOMCOLLECTION'
    ? objectOf({ type, geometries: shape.members.map((member) => jsonOf(member, round)) })
    : objectOf({ type, coordinates: coordinatesOf(shape) });
}

/** The first operand must pass `fits`, and the others must be integers or text. */
function typeCheck(fits: (type: SqlType) => boolean, names: readonly string[]) {
  return (operands: readonly Expression[], caller: string) => {
    const isNumber = (type: SqlType) =>
      type.kind === 'integer' || (type.kind === 'string' && geometryOf(type) === undefined);
    const unfit = operands.findIndex(
      ({ type }, at) => type.kind !== 'null' && !(at === 0 ? fits : isNumber)(type),
    );
    if (unfit >= 0) throw errors.wrongArgumentType(names[unfit] ?? '', caller);
  };
}

export const geoJsonFunctions: readonly FunctionDefinition[] = [
  spatial({
    names: 'ST_GEOMFROMGEOJSON',
    parameters: ['text', 'integer?', 'integer?'],
    returns: GEOMETRY,
    check: typeCheck(
      (type) => type.kind === 'json' || (type.kind === 'string' && !isBinary(type)),
      ['geojson', 'options', 'SRID'],
    ),
    evaluate([text, option = 1, srid], caller) {
      if (option < 1 || option > 4) throw errors.badFunctionValue('option', option, caller);
      const json = parseArgument(text, JSON_TEXT, 0, caller);
      const reader = new GeoJsonReader(caller, option > 1);
      const shape = json === null ? undefined : reader.read(json, 1);
      if (shape !== undefined && !isWellFormed(shape)) throw errors.invalidGeoJson(caller);
      return shape && checked({ srid: requireSrid(srid ?? reader.srid, caller), shape }, caller);
    },
  }),
  spatial({
    names: 'ST_ASGEOJSON',
    parameters: ['geometry', 'integer?', 'integer?'],
    returns: JSON_TYPE,
    check: typeCheck(isBinary, ['geometry', 'max decimal digits', 'options']),
    evaluate([{ srid, shape }, digits = DIGITS_MAX, options = 0], caller) {
      if (digits < 0 || digits > DIGITS_MAX)
        throw errors.badFunctionValue('max decimal digits', digits, caller);
      if (options < 0 || options > Option.all) throw errors.badFunctionValue('options', options, caller);
      const round = (value: number) => {
        const scaled = value * 10 ** digits;
        return Number.isFinite(scaled) ? roundHalfEven(scaled) / 10 ** digits : value;
      };
      const json = jsonOf(shape, round);
      const box = options & Option.box ? boxOfPaths(pathsOf(shape)) : undefined;
      if (box !== undefined) json.set('bbox', [box.minX, box.minY, box.maxX, box.maxY].map(round));
      if (srid !== CARTESIAN && options >= Option.shortCrs) {
        const name = options & Option.longCrs ? `urn:ogc:def:crs:EPSG::${srid}` : `EPSG:${srid}`;
        json.set('crs', objectOf({ type: 'name', properties: objectOf({ name }) }));
      }
      return printJson(json);
    },
  }),
];
