import { resolve } from 'node:path';

/** The two destinations that `atoll backup` keeps under a directory or a URI. Keys after `?` serve both. */
export function destinationsUnder(base: string): { data: string; archive: string } {
  const uri = /^\w+:\/\//.test(base) ? base : `file://${resolve(base)}`;
  const within = (folder: string) => uri.replace(/\/*(\?|$)/, `/${folder}$1`);
  return { data: within('data'), archive: within('archive') };
}
