/** A follower's weak reads. The engine here never commits, so it learns of schema changes from storage. */
import { errors } from '@atoll/contracts';
import { NANOSECONDS_PER_MS } from '@atoll/log-stream';
import { CATALOG_STAMP_KEY } from '@atoll/sql';
import { Venue } from './venue';

/** The planner's estimates follow a table only where it is written. A new catalog has them sampled again. */
const CATALOG_AGE_MS_MAX = 30_000;

export class Readership extends Venue {
  private checkedScn = this.readableScn;
  private loadedAt = performance.now();

  /** Call this before each statement, in the same turn. False means that the statement must go to the leader. */
  prepareRead(): boolean {
    const { readableScn, settings, storage } = this;
    const isWilling = settings.candidates.some(
      (each) => each.serverId === this.parts.serverId && each.isWilling,
    );
    if (!isWilling || Date.now() - Number(readableScn / NANOSECONDS_PER_MS) > settings.staleMsMax)
      return false;
    if (readableScn === this.checkedScn) return true;
    if (performance.now() - this.loadedAt > CATALOG_AGE_MS_MAX || this.hasCatalogChanged()) {
      this.tenant.catalog.reload(storage);
      this.loadedAt = performance.now();
    }
    this.checkedScn = readableScn;
    return true;
  }

  commit(): Promise<bigint> {
    return Promise.reject(errors.notLeader('a follower only reads'));
  }

  openLoadLog(): never {
    throw errors.notLeader('a follower only reads');
  }

  followerFor(): undefined {
    return undefined;
  }

  /** Storage refuses a snapshot that `undo_retention` has let go, and then anything may have happened since. */
  private hasCatalogChanged(): boolean {
    try {
      return this.storage.isOutdated(this.checkedScn, CATALOG_STAMP_KEY);
    } catch {
      return true;
    }
  }
}
