/** What a scan locks in a statement that reads the newest commit: all that it passes, whether or not that matches. */
import { errors } from '@atoll/contracts';
import type { Frame } from '../context/frame';
import type { BoundLock } from '../expression/bound-query';
import type { Span } from '../host/shard';

export interface RangeLock extends Pick<BoundLock, 'exclusive' | 'wait'> {
  /** Whether the statement locks this table's rows at every level of isolation. */
  readonly isTarget: boolean;
}

const SOURCE: RangeLock = { isTarget: false, exclusive: false, wait: 'wait' };

/** SKIP LOCKED asks for whatever is free, and so for no range. */
export function rangeLockOf(lock: BoundLock | undefined): RangeLock | undefined {
  if (lock === undefined) return SOURCE;
  return lock.wait === 'skip' ? undefined : { isTarget: true, exclusive: lock.exclusive, wait: lock.wait };
}

/** It may suspend. The key need have no row. */
export function lockKey(frame: Frame, lock: RangeLock, key: string): void {
  waitFor(frame, lock, frame.transaction.tryLock(key, lock.exclusive), key);
  if (frame.transaction.isOutdated(key)) frame.outdated = true;
}

/** It may suspend. As with InnoDB's gap locks, several transactions may have a range that has no rows. */
export function lockRange(frame: Frame, lock: RangeLock, span: Span, hasRows: boolean): void {
  waitFor(frame, lock, frame.transaction.tryLockRange(span, lock.exclusive && hasRows), span.start);
  frame.outdated ||= frame.transaction.isRangeOutdated(span);
}

function waitFor(frame: Frame, { exclusive, wait }: RangeLock, holder: number, key: string): void {
  if (holder === 0) return;
  if (wait === 'nowait') throw errors.lockNotAvailable();
  frame.suspend(frame.transaction.waitForRow(frame, holder, key, exclusive));
}
