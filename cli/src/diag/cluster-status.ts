/** A cluster's nodes, as the first of its services that answers finds them. */
import { SqlClient, type SqlLogin } from './sql-client';
import {
  AtollError,
  listNodes,
  messageOf,
  readView,
  type DiagnosedNode,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import { isCertificateFailure, type Trust } from '@atoll/security';
import { RootClient } from '../root-client';

export type Target = RestTarget | SqlTarget;
type Client = Pick<RootClient, 'send'>;

interface SqlTarget extends Pick<RestTarget, 'secrets' | 'logDirectory'> {
  readonly login: SqlLogin;
}

export interface RestTarget {
  /** Rootservice's comes first. */
  readonly urls: readonly [string, ...string[]];
  readonly adminToken: string;
  /** Without it, the authorities that Node trusts. */
  readonly trust?: Trust;
  /** The credentials that are known here, and must not get into an archive. */
  readonly secrets: readonly string[];
  /** If the cluster is on this machine. */
  readonly logDirectory?: string;
}

const DISCOVERY_TIMEOUT_MS = 15_000;
/** Longer than the longest profile. */
const TIMEOUT_MS = 90_000;

export function clientOf(target: Target, url?: string, timeoutMs = TIMEOUT_MS): Client {
  if ('login' in target) return new SqlClient(target.login);
  const { urls, adminToken, trust } = target;
  return new RootClient({ url: url ?? urls[0], adminToken, trust, timeoutMs });
}

export class ClusterStatus {
  private readonly views = new Map<View, Promise<ViewRow[]>>();

  private constructor(
    readonly relay: Client,
    private readonly root: Client | undefined,
    readonly nodes: readonly DiagnosedNode[],
    /** The names of those that did not answer. */
    readonly silent: Set<string>,
  ) {}

  static async collect(target: Target): Promise<ClusterStatus> {
    let firstFailure: unknown;
    const urls = 'login' in target ? ([`${target.login.host}:${target.login.port}`] as const) : target.urls;
    for (const url of urls) {
      try {
        const { nodes, silent } = await clientOf(target, url, DISCOVERY_TIMEOUT_MS).send(listNodes, {});
        const relay = clientOf(target, url);
        return new ClusterStatus(relay, url === urls[0] ? relay : undefined, nodes, new Set(silent));
      } catch (error) {
        firstFailure ??= error;
      }
    }
    if (firstFailure instanceof Error && isCertificateFailure(firstFailure.cause))
      throw new Error(`${firstFailure.message} Name the file of its authority in NODE_EXTRA_CA_CERTS.`, {
        cause: firstFailure,
      });
    const reason = firstFailure instanceof AtollError ? messageOf(firstFailure) : 'nothing answers there';
    const hint =
      firstFailure instanceof AtollError && 'urls' in target ? ' These tools need the admin token.' : '';
    throw new Error(`The cluster at ${urls[0]} cannot be asked: ${reason}.${hint}`, { cause: firstFailure });
  }

  /** Each view is fetched once. */
  rowsOf<V extends View>(view: V): Promise<ViewRow<V>[]> {
    const rows = this.views.get(view) ?? this.fetch(view);
    this.views.set(view, rows);
    return rows as Promise<ViewRow<V>[]>;
  }

  private async fetch(view: View): Promise<ViewRow[]> {
    if (this.root === undefined) throw new Error('Rootservice does not answer.');
    const { rows, silentServers = [] } = await this.root.send(readView(view), {});
    for (const address of silentServers) this.silent.add(`observer@${address}`);
    return rows;
  }
}
