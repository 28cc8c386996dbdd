/** Andrew's monotone chain. JSTS's own hull takes seconds for some tens of thousands of corners, and cannot pause. */
import { EMPTY, pathsOf, type Position, type Shape } from './shape';

function turnsLeft(from: Position, via: Position, to: Position): boolean {
  return (via[0] - from[0]) * (to[1] - from[1]) > (via[1] - from[1]) * (to[0] - from[0]);
}

/** One side of the hull of sorted positions, without its last corner. */
function sideOf(sorted: readonly Position[]): Position[] {
  const side: Position[] = [];
  for (const next of sorted) {
    for (let from, via; (from = side.at(-2)) && (via = side.at(-1)) && !turnsLeft(from, via, next);)
      side.pop();
    side.push(next);
  }
  return side.slice(0, -1);
}

/** As in MySQL, it runs anticlockwise from its leftmost point. */
export function convexHull(shape: Shape): Shape {
  const sorted = pathsOf(shape)
    .flat()
    .sort((one, other) => one[0] - other[0] || one[1] - other[1]);
  const [first, last] = [sorted[0], sorted.at(-1)];
  if (first === undefined || last === undefined) return EMPTY;
  if (first[0] === last[0] && first[1] === last[1]) return { type: 'POINT', position: first };
  const corners = [...sideOf(sorted), ...sideOf(sorted.toReversed())];
  return corners.length < 3
    ? { type: 'LINESTRING', path: [first, last] }
    : { type: 'POLYGON', rings: [[...corners, first]] };
}
