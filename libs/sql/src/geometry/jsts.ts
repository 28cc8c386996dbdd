/** JSTS, the port of the JTS Topology Suite. Its own declarations are untyped, so the part that we use is declared here. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

export interface Coordinate {
  readonly x: number;
  readonly y: number;
}

export interface JtsGeometry {
  getGeometryType(): string;
  isEmpty(): boolean;
  getCoordinates(): Coordinate[];
  getNumGeometries(): number;
  getGeometryN(position: number): JtsGeometry;
  getExteriorRing(): JtsGeometry;
  getNumInteriorRing(): number;
  getInteriorRingN(position: number): JtsGeometry;
  getArea(): number;
  getLength(): number;
  getCentroid(): JtsGeometry;
  isSimple(): boolean;
  isValid(): boolean;
  distance(other: JtsGeometry): number;
  /** The DE-9IM matrix. */
  relate(other: JtsGeometry): { toString(): string };
  union(other?: JtsGeometry): JtsGeometry;
  intersection(other: JtsGeometry): JtsGeometry;
  difference(other: JtsGeometry): JtsGeometry;
  symDifference(other: JtsGeometry): JtsGeometry;
  buffer(distance: number): JtsGeometry;
}

export interface Factory {
  createPoint(coordinate: Coordinate): JtsGeometry;
  createLineString(coordinates: Coordinate[]): JtsGeometry;
  createLinearRing(coordinates: Coordinate[]): JtsGeometry;
  createPolygon(shell: JtsGeometry | undefined, holes: JtsGeometry[]): JtsGeometry;
  createMultiPoint(members: JtsGeometry[]): JtsGeometry;
  createMultiLineString(members: JtsGeometry[]): JtsGeometry;
  createMultiPolygon(members: JtsGeometry[]): JtsGeometry;
  createGeometryCollection(members: JtsGeometry[]): JtsGeometry;
}

interface Jsts {
  readonly geom: {
    readonly Coordinate: new (x: number, y: number) => Coordinate;
    readonly GeometryFactory: new () => Factory;
  };
  readonly algorithm: {
    readonly locate: {
      /** 0 is the interior, 1 the boundary and 2 the exterior. */
      readonly SimplePointInAreaLocator: { locate(coordinate: Coordinate, area: JtsGeometry): number };
    };
  };
}

let library: Jsts | undefined;

/** Loaded at its first use. Its one-file build is a script in a package of ES modules, which `require` would take for one. */
export function jsts(): Jsts {
  if (library !== undefined) return library;
  const filename = createRequire(__filename).resolve('jsts/dist/jsts.min.js');
  // It tests for arrays with `instanceof`, so it must be compiled in our own realm, which `node:vm` does not know.
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const run = new Function('exports', 'module', readFileSync(filename, 'utf8'));
  const exports = {};
  Reflect.apply(run, undefined, [exports, { exports }]);
  return (library = exports as Jsts);
}
