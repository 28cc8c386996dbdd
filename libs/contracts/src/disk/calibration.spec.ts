import { baselineIopsOf, costOf, parseCalibration } from './calibration';

const [K, M] = [1024, 1024 * 1024];
const diskOf = (iops) => parseCalibration([`read:16K:500us:${iops}`, 'read:2M:3ms:300', 'w:2M:5ms:150']);

it('takes as the baseline the lesser of the IOPS of the disk and of the target bandwidth', () => {
  expect(baselineIopsOf(diskOf(30_000), 400 * M)).toBe(25_600);
  expect(baselineIopsOf(diskOf(10_000), 400 * M)).toBe(10_000);
  expect(baselineIopsOf([], 400 * M)).toBe(Infinity);
});

it('leaves 20M of the best bandwidth for the log, unless there is a target', () => {
  expect(baselineIopsOf(diskOf(38_400), 0)).toBe((580 * M) / (16 * K));
});

it('costs a request by its time, in reads of 16K', () => {
  const disk = diskOf(30_000);
  expect(costOf(disk, 'READ', 4 * K)).toBeCloseTo(1);
  expect(costOf(disk, 'READ', (16 * K + 2 * M) / 2)).toBeCloseTo(50.5);
  expect(costOf(disk, 'WRITE', 2 * M)).toBeCloseTo(200);
  expect(costOf(disk, 'WRITE', 4 * M)).toBeCloseTo(400);
  expect([costOf([], 'READ', 4 * K), costOf([], 'WRITE', 2 * M)]).toEqual([1, 128]);
});

it('reads records in any order, with spaces, and seconds by default', () => {
  expect(parseCalibration(['W : 2MB : 2 : 1500 ', 'r:4kb:100us:200000'])).toEqual([
    { mode: 'READ', bytes: 4 * K, latencyUs: 100, iops: 200_000 },
    { mode: 'WRITE', bytes: 2 * M, latencyUs: 2_000_000, iops: 1500 },
  ]);
  expect(parseCalibration([''])).toEqual([]);
});

it.each([
  ['', 'four fields'],
  ['r:4K:1ms:5:6', 'four fields'],
  ['x:4K:1ms:5', 'the mode'],
  ['r:4096:1ms:5', 'the size'],
  ['r:0K:1ms:5', 'the size'],
  ['r:4K:0:5', 'the latency'],
  ['r:4K:soon:5', 'the latency'],
  ['r:4K:1ms:-5', 'the IOPS'],
  ['r:4K:1ms:1e999', 'the IOPS'],
  ['w:4K:1ms:5', 'one record for reads'],
])("refuses '%s'", (record, reason) => {
  expect(() => parseCalibration([record, 'w:2M:5ms:1500'])).toThrow(reason);
});

it('refuses a size that is given twice', () => {
  expect(() => parseCalibration(['r:1M:1:1', 'r:1024K:1:2', 'w:1M:1:1'])).toThrow('two records');
});
