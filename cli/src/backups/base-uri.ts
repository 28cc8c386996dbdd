import { destinationsUnder } from '@atoll/contracts';
import { resolve } from 'node:path';

/** `place` is a directory or a URI. */
export function uriOf(place: string): string {
  return /^\w+:\/\//.test(place) ? place : `file://${resolve(place)}`;
}

export function destinationsOf(place: string): { data: string; archive: string } {
  return destinationsUnder(uriOf(place));
}
