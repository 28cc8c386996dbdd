/** Where sets or pieces go, as a user writes it. No error here repeats any part that could be a key. */
import { errors, messageOf } from '@atoll/contracts';
import { parseLocation, type RemoteLocation } from '@atoll/file-store';
import { posix } from 'node:path';
import { BucketMedium } from '../media/bucket-medium';
import { DiskMedium } from '../media/disk-medium';
import type { Medium } from '../media/medium';

const EXTRA_OPTIONS = ['delete_mode', 'checksum_type', 'enable_worm'];
const NO_CHECKSUM = 'no_checksum';
const PATH_LENGTH_MAX = 1024;
/** No URI has a control character. See `archive-key.ts`. */
const WITH_KEY = /^(.*)\p{Cc}key=([\w-]{43})$/su;
const FORMS =
  'write file:///directory, or s3://bucket/path?host=H&access_id=I&access_key=K (also oss and azblob)';

export interface Destination {
  /** Without keys, options or a last slash. With `endpoint`, it tells one destination from another. */
  readonly path: string;
  /** `host=...`, or empty for a directory. */
  readonly endpoint: string;
  /** The options that are neither the endpoint nor keys. */
  readonly extension: string;
  readonly hasSessionToken: boolean;
  readonly medium: Medium;
  /** The disk or bucket that it is in, and its path from there. */
  readonly place: { readonly root: Medium; readonly path: string };
}

type Place = Pick<Destination, 'path' | 'endpoint'>;

/** Touches nothing. Fails with 9026 if the text is not a destination. */
export function parseDestination(text: string): Destination {
  const [, uri, key] = WITH_KEY.exec(text) ?? [];
  if (uri === undefined || key === undefined) return parseUri(text);
  const destination = parseUri(uri);
  return { ...destination, medium: carrying(destination.medium, Buffer.from(key, 'base64url')) };
}

export function withKey(uri: string, archiveKey: Buffer): string {
  return `${uri}\x1fkey=${archiveKey.toString('base64url')}`;
}

/** The medium, and all within it, with that key. */
function carrying(medium: Medium, archiveKey: Buffer): Medium {
  const within = (directory: string) => carrying(medium.within(directory), archiveKey);
  return Object.assign(Object.create(medium) as Medium, { archiveKey, within });
}

function parseUri(uri: string): Destination {
  const [, scheme = '', rest = ''] = /^(\w+):\/\/(.*)$/s.exec(uri.trim()) ?? [];
  if (scheme.toLowerCase() === 'file') return parseDirectory(rest);
  if (!/^(s3|oss|cos|azblob)$/i.test(scheme)) throw errors.badDestination(FORMS);
  const parsed = parseRemote(uri.trim());
  const location = { ...parsed, path: normalize(parsed.path) };
  checkExtras(location);
  const medium = new BucketMedium(location);
  const region = /^s3$/i.test(scheme) ? [['s3_region', location.region]] : [];
  return {
    path: medium.uri,
    endpoint: `host=${location.endpoint}`,
    extension: [...region, ...location.extras].map((option) => option.join('=')).join('&'),
    hasSessionToken: location.sessionToken !== '',
    medium,
    place: { root: new BucketMedium(location, ''), path: location.path },
  };
}

/** The medium of a destination, or of a set or piece that was copied somewhere. */
export function openMedium(uri: string): Medium {
  return parseDestination(uri).medium;
}

/** No store is asked to check an upload. Parsing lets the other types pass, so that what is stored with one still opens. */
export function requireObeyedChecksum({ extension }: Destination): void {
  const type = new URLSearchParams(extension).get('checksum_type') ?? NO_CHECKSUM;
  if (type !== NO_CHECKSUM)
    throw errors.notSupported(`checksum_type=${type}, as each file carries a checksum of its own,`);
}

/** How views show a destination: all of it but its keys. */
export function showDestination({ path, endpoint }: Place): string {
  return endpoint === '' ? path : `${path}?${endpoint}`;
}

export function isSamePlace(one: Place, other: Place): boolean {
  return one.path === other.path && one.endpoint === other.endpoint;
}

function parseDirectory(written: string): Destination {
  if (!written.startsWith('/'))
    throw errors.badDestination('file:// takes an absolute path, as in file:///backups');
  if (written.includes('?')) throw errors.badDestination("file:// takes no '?' and no options");
  const path = normalize(written);
  if (path === '') throw errors.badDestination('it cannot be the root directory');
  const medium = new DiskMedium(`/${path}`);
  return {
    path: medium.uri,
    endpoint: '',
    extension: '',
    hasSessionToken: false,
    medium,
    place: { root: new DiskMedium('/'), path },
  };
}

function parseRemote(uri: string): RemoteLocation {
  try {
    return parseLocation(uri, EXTRA_OPTIONS) as RemoteLocation;
  } catch (error) {
    const reason = messageOf(error).replace(/^Invalid argument: /, '');
    throw reason.startsWith('the host is') ? errors.badEndpoint(reason) : errors.badDestination(reason);
  }
}

/** RESTORE takes a comma list of destinations, so one with a comma could never be restored from. */
function normalize(path: string): string {
  if (path.length > PATH_LENGTH_MAX)
    throw errors.badDestination(`its path has over ${PATH_LENGTH_MAX} characters`);
  if (/[\p{Cc},*?&]/u.test(path))
    throw errors.badDestination("its path may have no control character, ',', '*', '?' or '&'");
  if (path.split('/').includes('..')) throw errors.badDestination("its path may have no '..'");
  const normal = posix.normalize(`/${path}`).replace(/^\/|\/$/g, '');
  // RESTORE trims each item of that list, too.
  if (/\s$/.test(normal)) throw errors.badDestination('its path may not end in a blank');
  return normal;
}

function checkExtras({ extras }: RemoteLocation): void {
  if (!['delete', 'tagging'].includes(extras.get('delete_mode') ?? 'delete'))
    throw errors.badDestination('delete_mode is delete or tagging');
  if (![NO_CHECKSUM, 'md5', 'crc32'].includes(extras.get('checksum_type') ?? NO_CHECKSUM))
    throw errors.checksumTypeRefused(NO_CHECKSUM);
  if ((extras.get('enable_worm') ?? 'false') !== 'false')
    throw errors.notSupported('A destination with enable_worm');
}
