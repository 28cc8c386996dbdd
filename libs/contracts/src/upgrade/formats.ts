/**
 * The gate. A release reads a new format from the start, but writes it only once the tenant's `compatible`
 * has reached that release, which is after every service runs it.
 */
import { errors } from '../errors';
import { compareVersions } from './versions';

/** What a cluster that has recorded no version is at. */
export const FIRST_VERSION = '0.1.0.0';
export const VERSION_0_2 = '0.2.0.0';
/** The oldest `min_observer_version` that this release works with. A release that follows a barrier raises it. */
export const CLUSTER_VERSION_LEAST = FIRST_VERSION;

/** For each gated format, the releases that brought its versions 1, 2 and so on. */
export const GATED_FORMATS = {
  logRecord: [FIRST_VERSION],
} as const satisfies Record<string, readonly string[]>;

/** The newest version of a format that may be written. */
export function writableFormat(name: keyof typeof GATED_FORMATS, dataVersion: string): number {
  return GATED_FORMATS[name].filter((since) => compareVersions(since, dataVersion) <= 0).length;
}

/** Why a release must leave a cluster's data alone, if it must. */
export function findIncompatibility(release: string, minVersion: string): string | undefined {
  return compareVersions(release, minVersion) < 0
    ? `The cluster has been upgraded to ${minVersion}, and its data is newer than release ${release} knows`
    : undefined;
}

/** For what an older release could not read. `what` begins the error's sentence. */
export function requireUpgradeTo(release: string, minVersion: string, what: string): void {
  if (compareVersions(minVersion, release) < 0)
    throw errors.notAllowed(`${what} before the upgrade to ${release} has ended`);
}
