/**
 * Which sets and pieces a recovery window no longer needs.
 *
 * The anchor is the newest set that can restore the start of the window. Its full set and everything later stay,
 * so every point in the window stays restorable, and the last valid backup never expires. Only the current
 * destinations are touched, though sets in a former one still keep the log that they need for the window.
 */
import type { Reach } from '@atoll/backup-store';
import { endOf, reachesIn, scnAt, type Inventory, type KeptPiece, type KeptSet } from './inventory';
import type { Retention } from './retention';

export interface Obsolete {
  /** Newest first, so that a set goes before those that it builds on. */
  readonly sets: readonly KeptSet[];
  /** Oldest first. */
  readonly pieces: readonly KeptPiece[];
  /** The set that the deletions rely on. */
  readonly anchor: KeptSet | undefined;
}

export function windowStartOf({ windowMs }: Pick<Retention, 'windowMs'>, now: Date): Date {
  return new Date(Math.max(0, now.getTime() - windowMs));
}

/** `heldPaths` are those of the sets and pieces that a restore uses. */
export function findObsolete(
  inventory: Inventory,
  retention: Pick<Retention, 'name' | 'windowMs'>,
  now: Date,
  heldPaths: ReadonlySet<string> = new Set(),
): Obsolete {
  if (retention.windowMs === 0) return { sets: [], pieces: [], anchor: undefined };
  const startScn = scnAt(windowStartOf(retention, now));
  const piecesBefore = (scn: bigint) => oldestPieces(inventory, scn, heldPaths);
  if (retention.name === 'log_only') return { sets: [], pieces: piecesBefore(startScn), anchor: undefined };

  const isCurrent = ({ destId }: KeptSet) => destId === inventory.dataDestId;
  const reaches = reachesIn(inventory);
  const currentReaches = reaches.filter(({ set }) => isCurrent(set));
  const anchor = anchorOf(currentReaches, startScn);
  const firstKeptId = anchor === undefined ? 0 : (anchor.chain[0] ?? anchor.id);

  const stays = (set: KeptSet) => {
    if (set.status === 'COPYING' || heldPaths.has(set.path)) return true;
    if (set.status === 'DELETING') return false;
    return set.minRestoreScn > startScn || (set.status !== 'INCOMPLETE' && set.id >= firstKeptId);
  };
  const current = inventory.sets.filter(isCurrent);
  // Nothing will ever be restored from a set that has failed, so it keeps no other.
  const keptIds = new Set(
    current.filter(stays).flatMap(({ id, chain, status }) => (status === 'INCOMPLETE' ? id : [id, ...chain])),
  );
  const sets = current.filter(({ id }) => !keptIds.has(id)).reverse();
  if (currentReaches.length === 0) return { sets, pieces: piecesBefore(0n), anchor };

  const furthest = anchorOf(reaches, startScn);
  const needsLog = (set: KeptSet) =>
    set.status !== 'INCOMPLETE' &&
    (isCurrent(set) ? keptIds.has(set.id) : set === furthest || set.minRestoreScn > startScn);
  const neededScn = inventory.sets
    .filter(needsLog)
    .reduce((least, { startReplayScn }) => (startReplayScn < least ? startReplayScn : least), startScn);
  return { sets, pieces: piecesBefore(neededScn), anchor };
}

/** Of the sets that are old enough, the one that reaches furthest, and of those the newest. */
function anchorOf(reaches: readonly Reach<KeptSet, KeptPiece>[], startScn: bigint): KeptSet | undefined {
  return reaches
    .filter(({ fromScn }) => fromScn <= startScn)
    .sort((one, other) => Number(one.toScn - other.toScn))
    .at(-1)?.set;
}

/** The log never gets a hole: the first piece that must stay keeps all later ones. */
function oldestPieces(inventory: Inventory, neededScn: bigint, heldPaths: ReadonlySet<string>): KeptPiece[] {
  const current = inventory.pieces.filter(({ destId }) => destId === inventory.archiveDestId);
  const goes = (piece: KeptPiece) =>
    !heldPaths.has(piece.path) &&
    (piece.status === 'DELETING' || (piece.status === 'FROZEN' && endOf(piece, inventory) < neededScn));
  const firstKept = current.findIndex((piece) => !goes(piece));
  return firstKept < 0 ? current : current.slice(0, firstKept);
}
