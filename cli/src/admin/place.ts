import { parseDestination, type Destination } from '@atoll/backup-store';
import { printable } from '../text';

export interface PlaceOptions {
  readonly backupFilePath: string;
  readonly storageInfo?: string;
}

export function destinationOf({ backupFilePath, storageInfo }: PlaceOptions): Destination {
  return parseDestination(storageInfo ? `${backupFilePath}?${storageInfo}` : backupFilePath);
}

/** A line of a report. What a file says cannot start another line, or steer the terminal. */
export function printField(name: string, value: string | number | bigint | boolean | null): void {
  console.log(printable(`|${name}|${String(value)}`));
}
