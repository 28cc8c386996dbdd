/** Chooses the set and the pieces that reach a point, and refuses at once what cannot work. */
import { planRestore, restorableRanges, sealKeyring, type Keyring, type ScnRange } from '@atoll/backup-store';
import {
  archiveCommands,
  ATOLL_VERSION,
  errors,
  identityOf,
  timestampOfScn,
  wallMicroseconds,
  type RestorePlan,
  type RestorePreview,
} from '@atoll/contracts';
import { Inject, Injectable } from '@nestjs/common';
import { Cluster } from '../cluster';
import { choosePoint, requireTrueTimes, scnsOf, showScn, type Until } from './point';
import { survey, type FoundPiece, type Survey } from './survey';

const DEFAULT_CONCURRENCY = 4;
/** In an error message, and in a plan, which an event must hold. */
const RANGES_SHOWN_MAX = 4;
const PIECES_SHOWN_MAX = 100;
const FLUSH_TIMEOUT_MS = 8000;

export interface PlanRequest extends Until {
  readonly sources: readonly string[];
  readonly passwords?: readonly string[];
  /** In place of passwords. */
  readonly keyring?: Keyring;
  /** Fails on a set or piece that cannot be read, even if an older set could do without it. */
  readonly isStrict?: boolean;
  readonly concurrency?: number;
  readonly method?: 'full' | 'quick';
}

@Injectable()
export class Planner {
  constructor(@Inject(Cluster) private readonly cluster: Cluster) {}

  async plan(request: PlanRequest): Promise<RestorePlan> {
    const { found, scn, set: chosen, chain, pieces } = await this.choose(request);
    const { set } = chosen;
    const { info } = set;
    const isRemote = request.method === 'quick';
    if (info.clusterVersion.localeCompare(ATOLL_VERSION, 'en', { numeric: true }) > 0)
      throw errors.notSupported(`Restoring a backup of the newer release ${info.clusterVersion}`);
    if (isRemote && set.medium.localPath === undefined)
      throw errors.notSupported('Quick restore from an object store');
    const keyring = request.keyring ?? (await set.unlock(request.passwords ?? []));
    if (isRemote && keyring.size > 0) throw errors.notSupported('Quick restore from an encrypted set');
    const { locality, parameters } = await set.readSettings();
    const { secrets } = this.cluster;
    const [first] = pieces;
    return {
      scn: String(scn),
      origin: {
        source: identityOf(info),
        sequence: info.position.sequence,
        scn: String(info.position.scn),
        minRestoreScn: String(info.minRestoreScn),
        isRemote,
        set: {
          uri: secrets.seal(chosen.uri),
          id: info.id,
          keyring: sealKeyring(keyring, secrets),
          concurrency: (request.concurrency ?? 0) || DEFAULT_CONCURRENCY,
        },
      },
      sealedLogUris: [...new Set(pieces.map(({ uri }) => uri))].map((uri) => secrets.seal(uri)),
      firstPiece: first && { sealedUri: secrets.seal(first.uri), pieceId: first.id },
      tenant: {
        id: info.tenantId,
        name: info.tenantName,
        clusterName: info.clusterName,
        clusterVersion: info.clusterVersion,
      },
      comment: locality.comment,
      // The new tenant has no backups to drill.
      parameters: { ...parameters, restore_drill_schedule: '' },
      sources: [...found.sources],
      sets: chain.map((each) => each.set.medium.uri),
      pieces: pieces
        .map(({ piece }) => piece.medium.uri)
        .toSpliced(PIECES_SHOWN_MAX, Infinity, ...(pieces.length > PIECES_SHOWN_MAX ? ['...'] : [])),
      bytes: info.inputBytes,
    };
  }

  async preview(request: PlanRequest): Promise<RestorePreview> {
    const { scn, chain, pieces } = await this.choose(request);
    const compact = (at: bigint) => timestampOfScn(at).replace(/[-:]|\..*/g, '');
    const describe = ({ startScn, checkpointScn }: FoundPiece) =>
      `start_scn_display: ${compact(startScn)}, checkpoint_scn_display: ${compact(checkpointScn)}.`;
    return {
      scn: String(scn),
      items: [
        ...chain.map(({ id, set }) => ({
          type: 'BACKUP_SET' as const,
          id,
          path: set.medium.uri,
          description: set.info.description,
        })),
        ...pieces.map((each) => ({
          type: 'BACKUP_PIECE' as const,
          id: each.id,
          path: each.piece.medium.uri,
          description: describe(each),
        })),
      ],
    };
  }

  private async choose(request: PlanRequest) {
    const wanted = scnsOf(request);
    let found = await survey(request.sources);
    if (await this.hurryArchive(found, wanted)) found = await survey(request.sources);
    if (request.isStrict && found.problems[0] !== undefined) throw found.problems[0];
    if (wanted === undefined && found.endProblem !== undefined) throw found.endProblem;
    const ranges = restorableRanges(found.sets, found.pieces);
    if (request.untilTime !== undefined) requireTrueTimes(ranges);
    const scn = choosePoint(ranges, wanted);
    const plan = scn === undefined ? undefined : planRestore(found.sets, found.pieces, scn);
    if (plan === undefined) throw refusalOf(found, ranges);
    return { ...plan, found };
  }

  /** A point of a moment ago may not be archived yet. If the tenant is in this cluster, that need not be waited out. */
  private async hurryArchive({ owner, pieces }: Survey, wanted: ScnRange | undefined): Promise<boolean> {
    const [now, newest] = [BigInt(wallMicroseconds()) * 1000n, pieces.at(-1)];
    const scn = wanted?.toScn ?? now;
    if (newest === undefined || newest.piece.isFrozen) return false;
    if (wanted !== undefined && (scn <= newest.checkpointScn || scn > now)) return false;
    const { clusterId, tenants } = await this.cluster.topology();
    if (owner.clusterId !== clusterId || !tenants.some(({ id }) => id === owner.tenantId)) return false;
    const flush = this.cluster.bus.send(
      archiveCommands.flush,
      { tenantId: owner.tenantId, scn: String(scn), toEnd: wanted === undefined },
      { timeoutMs: FLUSH_TIMEOUT_MS },
    );
    await flush.catch(() => undefined);
    return true;
  }
}

function refusalOf({ pieces, problems }: Survey, ranges: readonly ScnRange[]): Error {
  const [problem] = problems;
  if (ranges.length === 0) {
    if (problem !== undefined) return problem;
    return pieces.length === 0
      ? errors.tooFewRestoreSources('name the archived log too, as no set was made with PLUS ARCHIVELOG')
      : errors.logDoesNotJoin('no set has all the log that it needs, and the sets that it builds on');
  }
  const shown = ranges
    .slice(-RANGES_SHOWN_MAX)
    .map(({ fromScn, toScn }) => `${showScn(fromScn)} to ${showScn(toScn)}`);
  const earlier = ranges.length > shown.length ? `${ranges.length - shown.length} earlier ranges, and ` : '';
  return errors.notEnoughLog(
    `the sources cover ${earlier}${shown.join('; ')}${problem === undefined ? '' : `. ${problem.message}`}`,
  );
}
