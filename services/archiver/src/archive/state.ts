/** Every tenant's archive, as a fold of the archiver's events. */
import {
  archiveEventSchema,
  type Archive,
  type ArchiveDestination,
  type ArchiveEvent,
} from '@atoll/contracts';
import type { Aggregate } from '@atoll/service-kit';

type Binding = 'OPTIONAL' | 'MANDATORY';

export interface RoundState {
  readonly roundId: number;
  readonly destId: number;
  readonly binding: Binding;
  readonly pieceIntervalMs: number;
  readonly phase: 'running' | 'stopping' | 'interrupted' | 'stopped';
  /** Infinity until it is told to stop. */
  readonly untilSequence: number;
  readonly comment: string;
}

/** An active piece is here as it began. Its progress is kept apart. */
export type PieceState = Archive['pieces'][number] & { readonly endsRound: boolean };

export interface TenantArchive {
  readonly tenantId: number;
  readonly setting:
    { readonly destId: number; readonly binding: Binding; readonly pieceIntervalMs: number } | undefined;
  readonly isDeferred: boolean;
  /** The present one, and the former ones. */
  readonly destinations: readonly (ArchiveDestination & { readonly isRetired: boolean })[];
  /** Oldest first, as are the pieces. */
  readonly rounds: readonly RoundState[];
  readonly pieces: readonly PieceState[];
}

export type ArchiveState = ReadonlyMap<number, TenantArchive>;

export function archiveOf(state: ArchiveState, tenantId: number): TenantArchive {
  return (
    state.get(tenantId) ?? {
      tenantId,
      setting: undefined,
      isDeferred: false,
      destinations: [],
      rounds: [],
      pieces: [],
    }
  );
}

/** The round that has the tenant in ARCHIVELOG mode. */
export function openRoundOf({ rounds }: TenantArchive): RoundState | undefined {
  const round = rounds.at(-1);
  return round?.phase === 'stopped' ? undefined : round;
}

/** The round that still wants log. */
export function writingRoundOf(archive: TenantArchive): RoundState | undefined {
  const round = openRoundOf(archive);
  return round?.phase === 'interrupted' ? undefined : round;
}

export function activePieceOf({ pieces }: TenantArchive): PieceState | undefined {
  const piece = pieces.at(-1);
  return piece?.status === 'ACTIVE' ? piece : undefined;
}

export function destinationOf(
  { destinations }: TenantArchive,
  destId: number,
): TenantArchive['destinations'][number] {
  const destination = destinations.find((each) => each.destId === destId);
  if (destination === undefined) throw new Error(`archive destination ${destId} is not known`);
  return destination;
}

function evolveTenant(archive: TenantArchive, event: ArchiveEvent): TenantArchive {
  const { destinations, rounds, pieces } = archive;
  const withRound = (change: Partial<RoundState>) => ({
    ...archive,
    rounds: rounds.map((round) => (round === rounds.at(-1) ? { ...round, ...change } : round)),
  });
  const withPieces = (ids: readonly number[], change: Partial<PieceState>) => ({
    ...archive,
    pieces: pieces.map((piece) => (ids.includes(piece.pieceId) ? { ...piece, ...change } : piece)),
  });
  switch (event.type) {
    case 'destination-set': {
      const { destination, binding, pieceIntervalMs } = event;
      const { destId } = destination;
      const others = destinations.filter((each) => each.destId !== destId);
      return {
        ...archive,
        setting: { destId, binding, pieceIntervalMs },
        destinations: [...others, { ...destination, isRetired: false }],
      };
    }
    case 'destination-cleared':
      return { ...archive, setting: undefined, isDeferred: false };
    case 'destination-state-set':
      return { ...archive, isDeferred: event.isDeferred };
    case 'destination-retired':
      return {
        ...archive,
        destinations: destinations.map((each) =>
          each.destId === event.destId ? { ...each, isRetired: true } : each,
        ),
      };
    case 'round-started': {
      const { roundId, destId, binding, pieceIntervalMs } = event;
      const round: RoundState = {
        roundId,
        destId,
        binding,
        pieceIntervalMs,
        phase: 'running',
        untilSequence: Infinity,
        comment: '',
      };
      return { ...archive, rounds: [...rounds, round] };
    }
    case 'round-stopping':
      return withRound({ phase: 'stopping', untilSequence: event.untilSequence });
    case 'round-interrupted':
      return withRound({ phase: 'interrupted', comment: event.comment });
    case 'round-stopped':
      return withRound({ phase: 'stopped', comment: event.comment });
    case 'piece-begun':
      return {
        ...archive,
        pieces: [...pieces, { ...event.piece, status: 'ACTIVE', fileStatus: 'AVAILABLE', endsRound: false }],
      };
    case 'piece-ended':
      return withPieces([event.piece.pieceId], {
        ...event.piece,
        status: 'FREEZING',
        endsRound: event.endsRound,
      });
    case 'piece-frozen':
      return withPieces([event.pieceId], { status: 'FROZEN' });
    case 'pieces-marked':
      return withPieces(event.pieceIds, { fileStatus: event.fileStatus });
  }
}

export const archiveAggregate: Aggregate<ArchiveState, ArchiveEvent> = {
  eventSchema: archiveEventSchema,
  initial: new Map(),
  evolve: (state, event) =>
    new Map(state).set(event.tenantId, evolveTenant(archiveOf(state, event.tenantId), event)),
};
