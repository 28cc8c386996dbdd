/** The SQL runtime of one tenant on one thread: its sessions, its plans and its copy of the catalog. Nothing in it can reach another tenant. */
import { errors } from '@atoll/contracts';
import { findAccount, matchesHost } from '../access/hosts';
import { Catalog, SCHEMA_VERSION_COUNTER } from '../catalog/catalog';
import { Statistics } from '../catalog/statistics';
import type { Task } from '../common/task';
import type { TenantContext } from '../context/contexts';
import type { Peers } from '../context/peers';
import type { VirtualTable } from '../context/virtual-table';
import { ROOT_ACCOUNT } from '../ddl/account-statements';
import { giveFirstPassword } from '../ddl/first-password';
import { importTable, type ImportOutcome, type TableImport } from '../ddl/import-table';
import { dropScratchTablets, SchemaChange } from '../ddl/schema-change';
import type { RuntimeHost } from '../host/runtime-host';
import { OBJECT_COUNTER, type Sequencer } from '../host/sequencer';
import type { Shard } from '../host/shard';
import { systemTablesIn } from '../information-schema/databases';
import type { AccountDefinition } from '../schema/definitions';
import { TenantMemory } from '../state/tenant-memory';
import { Count, type Totals } from '../state/totals';
import { parseAssignment, requireVariable, type VariableName, type VariableValue } from '../state/variables';
import { DEFAULT_COLLATION, requireCollation } from '../types/collation';
import { DeadlockHistory } from './deadlock-history';
import type { SessionMonitor } from './monitor';
import { PlanCache } from './plan-cache';
import type { Session } from './session';
import { INTERNAL_IDENTITY, SessionState } from './session-state';
import { storeGlobals } from './set-statement';

/** Checks values for SET GLOBAL, and gives what to store. */
export function parseGlobalVariables(
  texts: Readonly<Record<string, string>>,
): [VariableName, VariableValue][] {
  return Object.entries(texts).flatMap(([name, text]) => {
    const { variable } = requireVariable(name);
    if (variable.scope === 'session') throw errors.sessionVariable(name);
    if (variable.needsSocket) throw errors.socketNeeded(name);
    return parseAssignment(name, text);
  });
}

/** Everything that the engine needs from outside. It does no I/O of its own. */
export interface TenantParts {
  readonly host: RuntimeHost;
  readonly shard: Shard;
  readonly sequencer: Sequencer;
  readonly monitor: SessionMonitor;
  readonly peers: Peers;
}

export class Tenant implements TenantContext {
  readonly host: RuntimeHost;
  readonly shard: Shard;
  readonly sequencer: Sequencer;
  readonly monitor: SessionMonitor;
  readonly catalog: Catalog;
  readonly statistics: Statistics;
  readonly memory: TenantMemory;
  readonly peers: Peers;
  readonly totals: Totals;
  readonly plans = new PlanCache();
  readonly deadlocks = new DeadlockHistory(this);
  readonly sessions = new Map<number, Session>();
  /** The schema statements that are running, at most one for each session. */
  readonly schemaChanges = new Set<{ sessionId: number; kind: string; startedAt: string }>();
  readonly snapshotReaders = new Set<{ readonly snapshot: bigint }>();
  private readonly internal: SessionState;

  constructor({ host, shard, sequencer, monitor, peers }: TenantParts) {
    this.host = host;
    this.shard = shard;
    this.sequencer = sequencer;
    this.monitor = monitor;
    this.peers = peers;
    this.totals = peers.totals;
    this.memory = new TenantMemory(host, peers.totals);
    this.catalog = new Catalog(shard.storage, sequencer.readableScn);
    this.statistics = new Statistics(
      shard.storage,
      () => this.catalog.variable('innodb_stats_auto_recalc') !== 0,
      (change) => peers.shareStatistics(change),
    );
    this.internal = new SessionState(this, INTERNAL_IDENTITY);
  }

  get planVersion(): number {
    return this.catalog.version + this.statistics.version;
  }

  systemTablesIn(database: string): readonly VirtualTable[] {
    return systemTablesIn(database, this.host.settings);
  }

  noteDeadlock(victim: number): Promise<void> {
    return this.deadlocks.note(victim);
  }

  /** Run this before the first session. It fills a new tenant's catalog, or clears up after a crash. */
  *open(databases: readonly string[], variables: Readonly<Record<string, string>>): Task<void> {
    if (this.sequencer.counters.last(OBJECT_COUNTER) !== 0) {
      // Release 0.1.0.0 gave its schemas no version.
      if (this.shard.storage.counter(SCHEMA_VERSION_COUNTER) === 0n)
        yield* SchemaChange.run(this.internal, (change) => {
          change.stamp();
          return undefined;
        });
      return yield* dropScratchTablets(
        this.internal,
        this.catalog.all('scratch').map(({ tablet }) => tablet),
      );
    }
    const values = new Map(parseGlobalVariables(variables));
    const collation = requireCollation(String(values.get('collation_server') ?? DEFAULT_COLLATION)).name;
    yield* SchemaChange.run(this.internal, (change) => {
      // Taking the first id marks the tenant as filled.
      change.newId();
      change.put(ROOT_ACCOUNT);
      for (const name of databases) change.put({ kind: 'database', name, collation });
      for (const [name, value] of values) change.put({ kind: 'variable', name, value });
      return undefined;
    });
  }

  giveFirstPassword(password: string, invitesAll: boolean): Task<void> {
    return giveFirstPassword(this.internal, password, invitesAll);
  }

  importTable(work: TableImport): Task<ImportOutcome | undefined> {
    return SchemaChange.run(this.internal, (change) => importTable(change, work));
  }

  setGlobalVariables(texts: Readonly<Record<string, string>>): Task<void> {
    return storeGlobals(this.internal, parseGlobalVariables(texts));
  }

  /** Throws if the client may not connect at all. Otherwise gives the account that its password must fit, if there is one. */
  admit(user: string, clientHost: string, isEncrypted: boolean): AccountDefinition | undefined {
    const invited = String(this.internal.readVariable('ob_tcp_invited_nodes', 'global')).split(',');
    if (!invited.some((pattern) => matchesHost(pattern.trim(), clientHost)))
      throw errors.hostNotInvited(clientHost);
    if (!isEncrypted && this.internal.readVariable('require_secure_transport', 'global') === 1)
      throw errors.tlsRequired();
    return findAccount(this.catalog.all('account'), user, clientHost);
  }

  /** A user with SUPER may take one connection more, to put things right. */
  checkConnectionCount(session: Session): void {
    const allowed =
      Number(this.internal.readVariable('max_connections', 'global')) +
      Number(session.authority.has('SUPER'));
    if (this.totals.sum(Count.sessions) > allowed) throw errors.tooManyConnections();
  }

  /** The oldest snapshot that a session still reads from. */
  oldestSnapshot(): bigint {
    let oldest = this.sequencer.readableScn;
    for (const { transactions } of this.sessions.values()) {
      const snapshot = (transactions.current ?? transactions.committing)?.oldestSnapshot ?? oldest;
      if (snapshot < oldest) oldest = snapshot;
    }
    for (const { snapshot } of this.snapshotReaders) if (snapshot < oldest) oldest = snapshot;
    return oldest;
  }
}
