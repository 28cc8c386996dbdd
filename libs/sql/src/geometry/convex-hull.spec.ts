import { convexHull } from './convex-hull';
import { fromJts, toJts } from './planar';

const line = (path) => ({ type: 'LINESTRING', path });

it("covers the same points as JSTS's hull, with repeated and collinear points too", () => {
  let seed = 1;
  const below = (bound) => (seed = (seed * 48_271) % 2_147_483_647) % bound;
  for (let round = 0; round < 2000; round++) {
    const shape = line(Array.from({ length: 2 + below(10) }, () => [below(4), below(4)]));
    const [ours, theirs] = [toJts(convexHull(shape)), toJts(shape).convexHull()];
    expect(fromJts(ours.norm())).toEqual(fromJts(theirs.norm()));
  }
});

it('keeps each of 100,000 corners, from the leftmost on', () => {
  const parabola = Array.from({ length: 100_000 }, (_, x) => [x, x * x]);
  expect(convexHull(line(parabola.toReversed()))).toEqual({
    type: 'POLYGON',
    rings: [[...parabola, [0, 0]]],
  });
});
