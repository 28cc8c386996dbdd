import { parseDestination, type Destination } from '@atoll/backup-store';

export interface PlaceOptions {
  readonly backupFilePath: string;
  readonly storageInfo?: string;
}

export function destinationOf({ backupFilePath, storageInfo }: PlaceOptions): Destination {
  return parseDestination(storageInfo ? `${backupFilePath}?${storageInfo}` : backupFilePath);
}

/** A line of a report. What a file says cannot start another line, or steer the terminal. */
export function printField(name: string, value: string | number | bigint | boolean | null): void {
  const line = `|${name}|${String(value)}`;
  console.log(
    line.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`),
  );
}
