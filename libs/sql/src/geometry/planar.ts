/** Geometry in the plane, by JSTS. A call of it cannot pause, so the work that it would take is bounded first. */
import { errors, limits } from '@atoll/contracts';
import { boxOfPaths, intersects, type Box } from './box';
import { jsts, type Factory, type JtsGeometry } from './jsts';
import { EMPTY, forEachEdge, pathsOf, pointCountOf, primitivesOf, type Path, type Shape } from './shape';

/** Of a point against an area, by where the point is. */
const POINT_MATRICES = ['0FFFFF212', 'F0FFFF212', 'FF0FFF212'];

/** Relating a point costs about as much as comparing this many pairs. */
const RELATE_WORK = 1000;

/** A buffer puts several edges around each of the shape's own. */
const BUFFER_WORK = 5;

let sharedFactory: Factory | undefined;
const converted = new WeakMap<Shape, JtsGeometry>();

function convert(shape: Shape): JtsGeometry {
  const { Coordinate, GeometryFactory } = jsts().geom;
  const factory = (sharedFactory ??= new GeometryFactory());
  const coordinatesOf = (path: Path) => path.map(([x, y]) => new Coordinate(x, y));
  switch (shape.type) {
    case 'POINT':
      return factory.createPoint(new Coordinate(...shape.position));
    case 'LINESTRING':
      return factory.createLineString(coordinatesOf(shape.path));
    case 'POLYGON': {
      const [shell, ...holes] = shape.rings.map((ring) => factory.createLinearRing(coordinatesOf(ring)));
      return factory.createPolygon(shell, holes);
    }
    case 'MULTIPOINT':
      return factory.createMultiPoint(shape.members.map(convert));
    case 'MULTILINESTRING':
      return factory.createMultiLineString(shape.members.map(convert));
    case 'MULTIPOLYGON':
      return factory.createMultiPolygon(shape.members.map(convert));
    case 'GEOMCOLLECTION':
      return factory.createGeometryCollection(shape.members.map(convert));
  }
}

/** For work that is about linear in the points. */
export function toJts(shape: Shape): JtsGeometry {
  const geometry = converted.get(shape) ?? convert(shape);
  converted.set(shape, geometry);
  return geometry;
}

export function fromJts(geometry: JtsGeometry): Shape {
  const pathOf = (line: JtsGeometry): Path => line.getCoordinates().map(({ x, y }) => [x, y]);
  const type = geometry.getGeometryType().toUpperCase();
  if (geometry.isEmpty()) return EMPTY;
  if (type === 'POINT') return { type, position: pathOf(geometry)[0] ?? [0, 0] };
  if (type === 'LINESTRING' || type === 'LINEARRING') return { type: 'LINESTRING', path: pathOf(geometry) };
  if (type === 'POLYGON') {
    // JTS runs an outer ring clockwise, and MySQL the other way.
    const holes = Array.from({ length: geometry.getNumInteriorRing() }, (_, at) =>
      geometry.getInteriorRingN(at),
    );
    return { type, rings: [geometry.getExteriorRing(), ...holes].map((ring) => pathOf(ring).toReversed()) };
  }
  const members = Array.from({ length: geometry.getNumGeometries() }, (_, at) =>
    fromJts(geometry.getGeometryN(at)),
  );
  return {
    type:
      type === 'MULTIPOINT' || type === 'MULTILINESTRING' || type === 'MULTIPOLYGON'
        ? type
        : 'GEOMCOLLECTION',
    members,
  };
}

export function checkPairs(pairs: number, caller: string): void {
  const most = limits.geometryPairs.most;
  if (pairs > most) throw errors.geometryTooLarge('geometry', 'pairs of points', most, caller);
}

/** Each two edges whose boxes meet may cross, and each crossing becomes a node of a graph. `margin` widens the boxes. */
function checkCrossings(shapes: readonly Shape[], caller: string, margin: number): void {
  const paths = shapes.flatMap(pathsOf);
  // Each path is also located against each other one.
  checkPairs(paths.length * paths.reduce((points, path) => points + path.length, 0), caller);
  const boxes: Box[] = [];
  for (const path of paths)
    forEachEdge(margin > 0 && path.length === 1 ? [...path, ...path] : path, (from, to) => {
      const box = boxOfPaths([[from, to]]);
      if (box !== undefined) boxes.push({ ...box, maxX: box.maxX + 2 * margin, maxY: box.maxY + 2 * margin });
    });
  boxes.sort((left, right) => left.minX - right.minX);
  const most = limits.geometryCrossings.most;
  let pairs = 0;
  let crossings = 0;
  for (const [position, box] of boxes.entries()) {
    for (
      let at = position + 1, other;
      (other = boxes[at]) !== undefined && other.minX <= box.maxX;
      at++, pairs++
    )
      if (intersects(box, other)) crossings += margin > 0 ? BUFFER_WORK : 1;
    checkPairs(pairs, caller);
    if (crossings > most) throw errors.geometryTooLarge('geometry', 'edges that meet', most, caller);
  }
}

/** Runs work that builds the shapes' topology. JSTS throws where it finds that one of them is not valid. */
export function withTopology<Result>(
  shapes: readonly Shape[],
  caller: string,
  work: () => Result,
  margin = 0,
): Result {
  checkCrossings(shapes, caller, margin);
  try {
    return work();
  } catch {
    throw errors.invalidGeometry(caller);
  }
}

/** The members of a collection may overlap, which the library's operations do not allow. */
export function merged(shape: Shape): JtsGeometry {
  return shape.type === 'GEOMCOLLECTION' ? toJts(shape).union() : toJts(shape);
}

function isArea({ type }: Shape): boolean {
  return type === 'POLYGON' || type === 'MULTIPOLYGON';
}

/** The DE-9IM matrix: the dimensions in which the interior, boundary and exterior of one meet those of the other. */
export function relate(left: Shape, right: Shape, caller: string): string {
  if (isArea(left) && right.type === 'POINT') {
    const matrix = relate(right, left, caller);
    return [0, 3, 6, 1, 4, 7, 2, 5, 8].map((at) => matrix.charAt(at)).join('');
  }
  if (left.type === 'POINT' && isArea(right)) {
    const { geom, algorithm } = jsts();
    const location = algorithm.locate.SimplePointInAreaLocator.locate(
      new geom.Coordinate(...left.position),
      toJts(right),
    );
    return POINT_MATRICES[location] ?? '';
  }
  return withTopology([left, right], caller, () => merged(left).relate(merged(right)).toString());
}

export function planarDistance(left: Shape, right: Shape, caller: string): number {
  if (left.type === 'POINT' && right.type === 'POINT')
    return Math.sqrt(
      (left.position[0] - right.position[0]) ** 2 + (left.position[1] - right.position[1]) ** 2,
    );
  checkPairs(pointCountOf(left) * pointCountOf(right), caller);
  return toJts(left).distance(toJts(right));
}

/** The members of a simple collection also share no interior, which the library does not test. */
export function isSimple(shape: Shape, caller: string): boolean {
  if (!withTopology([shape], caller, () => toJts(shape).isSimple())) return false;
  const members = shape.type === 'GEOMCOLLECTION' ? primitivesOf(shape) : [];
  checkPairs(RELATE_WORK * (members.length - 1) * pointCountOf(shape), caller);
  return members.every((member, at) =>
    members.slice(at + 1).every((other) => relate(member, other, caller).startsWith('F')),
  );
}
