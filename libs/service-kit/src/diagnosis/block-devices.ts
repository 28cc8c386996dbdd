/** Linux's counters of block devices. */
import type { BlockDevice } from '@atoll/contracts';
import { readFile, stat } from 'node:fs/promises';

const SECTOR_BYTES = 512;
const DEVICES_MAX = 128;

/** Empty on other systems. `dataPath` is a directory whose device is to be marked. */
export async function readBlockDevices(dataPath: string | undefined): Promise<BlockDevice[]> {
  const text = await readFile('/proc/diskstats', 'utf8').catch(() => '');
  const data = dataPath === undefined ? undefined : await stat(dataPath).catch(() => undefined);
  return parseDiskStats(text, data?.dev);
}

export function parseDiskStats(text: string, dataDevice: number | undefined): BlockDevice[] {
  const devices = text.split('\n').map((line) => {
    const fields = line.trim().split(/\s+/);
    const field = (position: number) => Number(fields[position]);
    return {
      name: fields[2] ?? '',
      hasData: deviceNumberOf(field(0), field(1)) === dataDevice,
      reads: field(3),
      readBytes: field(5) * SECTOR_BYTES,
      readSeconds: field(6) / 1000,
      writes: field(7),
      writtenBytes: field(9) * SECTOR_BYTES,
      writeSeconds: field(10) / 1000,
      busySeconds: field(12) / 1000,
    };
  });
  return devices
    .filter(
      ({ name, hasData, reads, writes }) => reads + writes > 0 && (hasData || !/^(loop|ram)\d/.test(name)),
    )
    .sort((one, other) => Number(other.hasData) - Number(one.hasData))
    .slice(0, DEVICES_MAX);
}

/** As `stat` gives it: the major number sits between the minor's low byte and its rest. */
function deviceNumberOf(major: number, minor: number): number {
  return (minor % 256) + major * 256 + Math.floor(minor / 256) * 2 ** 20;
}
