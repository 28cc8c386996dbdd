import { allowanceOf } from './disk-shares';

const claim = (given = {}) => ({ minIops: 0, maxIops: Infinity, iopsWeight: 1, demand: Infinity, ...given });
const shares = (...claims) =>
  claims.map((own) =>
    Math.round(
      allowanceOf(
        own,
        claims.filter((other) => other !== own),
        10_000,
      ),
    ),
  );

it('limits a tenant that is alone, or on a disk without calibration, only by its MAX_IOPS', () => {
  expect(allowanceOf(claim(), [claim({ demand: 0 })], 10_000)).toBe(Infinity);
  expect(allowanceOf(claim({ maxIops: 50_000 }), [claim()], Infinity)).toBe(50_000);
});

it('gives each its MIN_IOPS, and the rest by weight', () => {
  expect(shares(claim({ iopsWeight: 3 }), claim())).toEqual([7500, 2500]);
  expect(shares(claim({ minIops: 6000 }), claim())).toEqual([8000, 2000]);
  expect(shares(claim({ minIops: 2000, iopsWeight: 0 }), claim())).toEqual([2000, 8000]);
});

it('passes on what a tenant may not or does not use, and lets it take that back', () => {
  expect(shares(claim({ maxIops: 2000 }), claim(), claim())).toEqual([2000, 4000, 4000]);
  expect(shares(claim({ minIops: 6000, demand: 1000 }), claim())).toEqual([8000, 9000]);
  expect(shares(claim({ iopsWeight: 0 }), claim({ demand: 1000 }))[0]).toBe(9000);
});

it('scales down minimums that the disk cannot meet, and halts nobody', () => {
  expect(shares(claim({ minIops: 15_000 }), claim({ minIops: 5000 }), claim())).toEqual([7500, 2500, 100]);
});
