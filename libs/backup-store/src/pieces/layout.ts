/** The names and the metadata files of an archive destination. A stored format; docs/archiving.md has the tree. */
import {
  dictionaryTableSchema,
  pieceHeaderSchema,
  pieceProgressSchema,
  pieceSchema,
  scnSchema,
  type Piece,
  type PieceHeader,
} from '@atoll/contracts';
import { z } from 'zod';
import { defineMetadata, timeInName } from '../metadata';

export type PieceKey = Pick<PieceHeader, 'destId' | 'roundId' | 'pieceId'>;

const ROUNDS = 'rounds';
export const PIECES = 'pieces';
export const CHECKPOINTS = 'checkpoint';
export const HEADER_PATH = `${CHECKPOINTS}/checkpoint_info.0.obarc`;
export const FROZEN_PATH = 'single_piece_info.obarc';
export const EARLIER_PIECES_PATH = 'tenant_archive_piece_infos.obarc';
export const FILE_LIST = 'file_info.obarc';

export const headerFile = defineMetadata('checkpoint_info', 1, pieceHeaderSchema);
export const checkpointFile = defineMetadata('checkpoint', 1, pieceProgressSchema);
export const frozenFile = defineMetadata('single_piece_info', 1, pieceSchema);
export const earlierPiecesFile = defineMetadata(
  'tenant_archive_piece_infos',
  1,
  z.object({ pieces: z.array(pieceSchema) }),
);
export const streamListFile = defineMetadata(
  'piece_file_info',
  1,
  z.object({ logStreamIds: z.array(z.int()) }),
);
export const fileListFile = defineMetadata(
  'logstream_file_info',
  1,
  z.object({ files: z.array(z.object({ id: z.int(), bytes: z.int() })) }),
);
export const dictionaryFile = defineMetadata(
  'schema_meta',
  1,
  z.union([
    z.object({ scn: scnSchema, tables: z.array(dictionaryTableSchema) }),
    z.object({ scn: scnSchema, encrypted: z.base64() }),
  ]),
);
/** A file whose name says that a round or a piece has begun or ended. */
export const markFile = defineMetadata('placeholder', 1, z.object({ scn: scnSchema }));

export function pieceName({ destId, roundId, pieceId }: PieceKey): string {
  return `piece_d${destId}r${roundId}p${pieceId}`;
}

/** Takes the name of a piece's directory, or of one of its marks. */
export function keyInName(name: string): PieceKey | undefined {
  const [, destId, roundId, pieceId] = (/^piece_d(\d+)r(\d+)p(\d+)(?:$|_)/.exec(name) ?? []).map(Number);
  return destId && roundId && pieceId ? { destId, roundId, pieceId } : undefined;
}

export function roundMarkPath({ destId, roundId }: PieceKey, edge: 'start' | 'end'): string {
  return `${ROUNDS}/round_d${destId}r${roundId}_${edge}.obarc`;
}

export function pieceMarkPath(piece: PieceHeader, edge: 'start' | 'end'): string {
  return `${PIECES}/${pieceName(piece)}_${edge}_${timeOf(edge === 'start' ? piece.startScn : piece.endScn)}.obarc`;
}

export function spanMarkName(piece: Piece): string {
  return `${pieceName(piece)}_${timeOf(piece.startScn)}_${timeOf(piece.endScn)}.obarc`;
}

export function checkpointPath(scn: bigint | string): string {
  return `${CHECKPOINTS}/checkpoint.${String(scn)}.obarc`;
}

export function streamDirectory(logStreamId: number): string {
  return `logstream_${logStreamId}`;
}

export function logDirectory({ logStreamId }: PieceHeader): string {
  return `${streamDirectory(logStreamId)}/log`;
}

export function logFilePath(piece: PieceHeader, fileId: number): string {
  return `${logDirectory(piece)}/${fileId}.obarc`;
}

export function dictionaryPath({ logStreamId }: PieceHeader, scn: string): string {
  return `${streamDirectory(logStreamId)}/schema_meta/${scn}.obarc`;
}

function timeOf(scn: string): string {
  return timeInName(new Date(Number(BigInt(scn) / 1_000_000n)));
}
