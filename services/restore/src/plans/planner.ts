/** Chooses the set and the pieces that reach a point, and refuses at once what cannot work. */
import {
  parseDestination,
  planRestore,
  requireKnownToAll,
  restorableRanges,
  sealKeyring,
  type Keyring,
  type ScnRange,
  type TenantLocality,
  unlockArchive,
} from '@atoll/backup-store';
import {
  archiveCommands,
  ATOLL_VERSION,
  backupCommands,
  errors,
  identityOf,
  parameterValue,
  timestampOfScn,
  wallMicroseconds,
  type RestorePlan,
  type RestorePreview,
  type TenantSetup,
  requireUpgradeTo,
  VERSION_0_2,
} from '@atoll/contracts';
import { Inject, Injectable } from '@nestjs/common';
import { Cluster } from '../cluster/cluster';
import { choosePoint, requireTrueTimes, scnsOf, showScn, type Until } from './point';
import { readSources, type FoundPiece, type SourceContents } from './source-contents';

const DEFAULT_CONCURRENCY = 4;
/** In an error message, and in a plan, which an event must hold. */
const RANGES_SHOWN_MAX = 4;
const PIECES_SHOWN_MAX = 100;
const FLUSH_TIMEOUT_MS = 8000;
const SCHEDULER_TIMEOUT_MS = 2000;

export interface PlanRequest extends Until {
  readonly sources: readonly string[];
  readonly passwords?: readonly string[];
  /** In place of passwords. */
  readonly keyring?: Keyring;
  /** Takes the newest set even if it is BROKEN, and fails on a set or piece that cannot be read even if an older set could do without it. */
  readonly isStrict?: boolean;
  readonly concurrency?: number;
  readonly method?: 'full' | 'quick';
}

@Injectable()
export class Planner {
  constructor(@Inject(Cluster) private readonly cluster: Cluster) {}

  async plan(request: PlanRequest): Promise<RestorePlan> {
    const topology = await this.cluster.topology();
    for (const uri of request.sources) requireKnownToAll(parseDestination(uri), topology);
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
    const { concurrency = 0 } = request;
    const [first] = pieces;
    const logUris = [];
    for (const uri of new Set(pieces.map((piece) => piece.uri))) {
      const unlocked = await unlockArchive(uri, request.passwords ?? []);
      if (unlocked !== uri) requireUpgradeTo(VERSION_0_2, topology.minVersion, 'An encrypted archive');
      logUris.push(unlocked);
    }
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
          concurrency: concurrency === 0 ? DEFAULT_CONCURRENCY : concurrency,
        },
      },
      sealedLogUris: logUris.map((uri) => secrets.seal(uri)),
      firstPiece: first && { sealedUri: secrets.seal(first.uri), pieceId: first.id },
      tenant: {
        id: info.tenantId,
        name: info.tenantName,
        clusterName: info.clusterName,
        clusterVersion: info.clusterVersion,
      },
      comment: locality.comment,
      // The new tenant has no backups to drill, and its rows are old enough to expire at once.
      parameters: { ...parameters, restore_drill_schedule: '', enable_kv_ttl: 'False' },
      original: {
        ...setupOf(locality),
        drillSchedule: parameterValue('restore_drill_schedule', parameters),
        ranTtl: parameterValue('enable_kv_ttl', parameters),
      },
      sources: [...found.sources],
      sets: chain.map((each) => each.set.medium.uri),
      pieces: pieces
        .map(({ piece }) => piece.medium.uri)
        .toSpliced(PIECES_SHOWN_MAX, Infinity, ...(pieces.length > PIECES_SHOWN_MAX ? ['...'] : [])),
      bytes: info.inputBytes,
    };
  }

  async preview(request: PlanRequest): Promise<RestorePreview> {
    const { scn, set: chosen, chain, pieces } = await this.choose(request);
    const { locality } = await chosen.set.readSettings();
    const compact = (at: bigint) => timestampOfScn(at).replace(/[-:]|\..*/g, '');
    const describe = ({ startScn, checkpointScn }: FoundPiece) =>
      `start_scn_display: ${compact(startScn)}, checkpoint_scn_display: ${compact(checkpointScn)}.`;
    return {
      scn: String(scn),
      unit: setupOf(locality).unit,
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
    let found = await readSources(request.sources);
    if (await this.flushArchive(found, wanted)) found = await readSources(request.sources);
    if (request.isStrict && found.problems[0] !== undefined) throw found.problems[0];
    if (wanted === undefined && found.endProblem !== undefined) throw found.endProblem;
    const ranges = restorableRanges(found.sets, found.pieces);
    if (request.untilTime !== undefined) requireTrueTimes(ranges);
    const scn = choosePoint(ranges, wanted);
    if (scn === undefined) throw refusalOf(found, ranges);
    const brokenIds = request.isStrict ? [] : await this.findBrokenSets(found);
    const sound = found.sets.filter(({ id }) => !brokenIds.includes(id));
    // A broken set may have been repaired, or these may be sound copies of its files.
    const plan = planRestore(sound, found.pieces, scn) ?? planRestore(found.sets, found.pieces, scn);
    if (plan === undefined) throw refusalOf(found, ranges);
    return { ...plan, found };
  }

  /** Only the cluster that made the sets knows. A restore does not wait for its scheduler. */
  private async findBrokenSets({ owner }: SourceContents): Promise<readonly number[]> {
    if (owner.clusterId !== (await this.cluster.topology()).clusterId) return [];
    const backups = await this.cluster.bus
      .send(backupCommands.describe, { tenantId: owner.tenantId }, { timeoutMs: SCHEDULER_TIMEOUT_MS })
      .catch(() => undefined);
    return backups?.brokenSetIds ?? [];
  }

  /** A point of a moment ago may not be archived yet. If the tenant is in this cluster, that need not be waited out. */
  private async flushArchive(
    { owner, pieces }: SourceContents,
    wanted: ScnRange | undefined,
  ): Promise<boolean> {
    const now = BigInt(wallMicroseconds()) * 1000n;
    const newest = pieces.at(-1);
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

function setupOf({ setup, memoryBytes }: TenantLocality): TenantSetup {
  return setup ?? { unit: { memoryBytes }, schedules: [] };
}

function refusalOf({ pieces, problems }: SourceContents, ranges: readonly ScnRange[]): Error {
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
