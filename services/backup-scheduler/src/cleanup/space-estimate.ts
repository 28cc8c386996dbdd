/** How much room a destination needs, at the most that clean-up lets it hold. */
import type { SpaceEstimate } from '@atoll/contracts';
import { DAY_MS } from './retention';

const RESERVE_SHARE = 0.3;

export interface Habits {
  readonly windowMs: number;
  readonly cycleMs: number;
  readonly fullBytes: number;
  readonly incrementalBytesPerCycle: number;
  readonly logBytesPerDay: number;
}

/** Beside the full sets in the window there are the one before it, and the one that is being written. */
export function estimateSpace(habits: Habits): Omit<SpaceEstimate, 'recoveryWindow' | 'fullBackupCycle'> {
  const fullBackupsKept = Math.ceil(habits.windowMs / habits.cycleMs) + 2;
  const logDaysKept = (fullBackupsKept * habits.cycleMs) / DAY_MS;
  const fullBytes = fullBackupsKept * habits.fullBytes;
  const incrementalBytes = fullBackupsKept * habits.incrementalBytesPerCycle;
  const logBytes = Math.round(logDaysKept * habits.logBytesPerDay);
  const keptBytes = fullBytes + incrementalBytes + logBytes;
  const reserveBytes = Math.round(keptBytes * RESERVE_SHARE);
  return {
    fullBackupsKept,
    logDaysKept,
    fullBytes,
    incrementalBytes,
    logBytes,
    reserveBytes,
    totalBytes: keptBytes + reserveBytes,
  };
}
