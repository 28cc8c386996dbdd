/**
 * All that the main thread and a SQL thread say to each other.
 *
 * A term is one stretch in which a tenant's sessions may run on this server: an epoch as leader, or a time as follower.
 * A SQL thread joins a term when its first session of that tenant comes.
 */
import type {
  LocalSpan,
  OutputOf,
  readAudit,
  Server,
  SessionAspect,
  Span,
  View,
  ViewRow,
} from '@atoll/contracts';
import type { Swept, TabletProgress } from '@atoll/expiry';
import type { StoreHandle } from '@atoll/native-storage';
import type { KeyValueCall, LogCalls } from '@atoll/service-kit';
import type {
  CatalogChanges,
  EventRun,
  ListedSession,
  RequestOutcome,
  SessionRequest,
  StatisticsChange,
} from '@atoll/sql';
import type { RequestSeries } from '../audit/request-times';
import type { MessagePort } from 'node:worker_threads';
import type { StatementCounters } from '../audit/statement-counters';
import type { ObserverSettings } from '../settings';
import type { ReplicaSettings } from '../storage/replica-settings';
import type { BlockingEnd } from './blocking-calls';

export const STATUS_INTERVAL_MS = 500;

/** A SQL thread's `workerData`. */
export interface ThreadStart {
  readonly thread: number;
  readonly settings: ObserverSettings;
  readonly port: MessagePort;
  readonly feed: FeedEnd;
  readonly blocking: BlockingEnd;
  readonly counts: BigInt64Array;
  readonly adoptedSockets: Int32Array;
}

export type Role = 'leader' | 'follower';

/** What can change during a term. */
export interface TermState {
  /** Whether the log says that this tenant is primary. If not, commits come from a log, and not from sessions. */
  readonly isPrimary: boolean;
  /** While this is set, an idle session must leave instead of starting a command. */
  readonly isDraining: boolean;
  /** Set once a leader ends by its own will. */
  readonly isHandingOver: boolean;
  readonly hasEnded: boolean;
  /** The followers that can take weak reads, as they last reported. */
  readonly followers: readonly Server[];
}

export interface TermOpening {
  readonly termId: number;
  readonly tenantId: number;
  readonly serverId: number;
  readonly role: Role;
  readonly state: TermState;
  readonly settings: ReplicaSettings;
  readonly directory: string;
  readonly store: StoreHandle;
  readonly sequencer: number;
  /** Where to load the catalog. The feed has every change after it. */
  readonly scn: bigint;
  readonly analyses: readonly StatisticsChange[];
  readonly startedAtUs: number;
  readonly logState: BigInt64Array;
  readonly signals: Int32Array;
  readonly totals: SharedArrayBuffer;
  readonly cpu: BigInt64Array;
  readonly isDiskLimited: Int32Array;
}

export interface FeedEnd {
  readonly port: MessagePort;
  /** How many have been sent. It wraps. */
  readonly count: Int32Array;
}

export type FeedMessage =
  | { readonly kind: 'topology' }
  | { readonly kind: 'settings'; readonly tenantId: number; readonly settings: ReplicaSettings }
  | { readonly kind: 'forget-tenant'; readonly tenantId: number }
  | ({ readonly kind: 'open' } & TermOpening)
  | { readonly kind: 'state'; readonly termId: number; readonly state: TermState }
  | {
      readonly kind: 'catalog';
      readonly termId: number;
      readonly changes: CatalogChanges;
      readonly scn: bigint;
    }
  | { readonly kind: 'statistics'; readonly termId: number; readonly change: StatisticsChange };

export interface SchemaChangeEntry {
  readonly sessionId: number;
  readonly kind: string;
  readonly startedAt: string;
}

export interface TermStatus {
  readonly termId: number;
  /** No session of the thread reads, or will read, from an older one. */
  readonly oldestSnapshot: bigint;
  readonly schemaChanges: readonly SchemaChangeEntry[];
}

export type LoadStep = Uint8Array | 'settle' | 'reveal' | 'discard';

export interface LoginAttempt {
  readonly tenantId: number;
  readonly user: string;
  readonly clientHost: string;
  readonly isValid: boolean;
}

/** What a SQL thread asks of the main thread. */
export interface MainCalls extends LogCalls {
  recordSpan(span: LocalSpan): void;
  noteKeyValue(series: readonly RequestSeries[]): void;
  /** It comes every `STATUS_INTERVAL_MS`, and so also shows that the thread is not stuck. */
  noteStatus(terms: readonly TermStatus[]): void;
  /** For an unexpected error of a statement, which may be the first sign of a damaged file. */
  noteFailure(tenantId: number, error: Error): void;

  noteSocketClosed(kind: SocketKind): void;
  sendOverBus(linkId: number, message: Uint8Array): void;
  noteLinkClosed(linkId: number): void;
  /** Makes a connection id this connection's. An earlier connection of the same client is closed first. */
  claimConnectionId(connectionId: number, scramble: string): Promise<void>;
  releaseConnectionId(connectionId: number): void;

  /** Returns how many milliseconds the answer to the client must wait. */
  noteLogin(attempt: LoginAttempt): number;
  findTenant(loginName: string): Promise<number>;
  /** When it resolves, the term is in the feed. */
  joinTerm(tenantId: number, role: Role): Promise<number>;
  confirmLease(termId: number): Promise<boolean>;
  /** For a transaction that has been submitted to the store. */
  commit(termId: number, transaction: number, changes: CatalogChanges | undefined): Promise<bigint>;
  stepLoad(termId: number, transaction: number, step: LoadStep): Promise<void>;
  shareStatistics(termId: number, change: StatisticsChange): void;
  /** Both reach the term's other threads. */
  listSessions(termId: number): Promise<ListedSession[]>;
  forward(termId: number, request: SessionRequest): Promise<RequestOutcome>;

  sendCommand(
    tenantId: number,
    subject: string,
    input: unknown,
    user: string,
    traceparent?: string,
  ): Promise<unknown>;
  readSpans(tenantId: number, traceId: string, awaited: readonly string[]): Promise<readonly Span[]>;
  readView(
    tenantId: number,
    view: Pick<View, 'name' | 'scope'>,
    user: string,
    isLocal: boolean,
  ): Promise<{ rows: readonly ViewRow[]; silentServers: string[] }>;
}

/** The locks of GET_LOCK. All return undefined once the term is over. */
export interface NamedLockCalls {
  holderOf(termId: number, name: string): number | undefined;
  /** With a `ticket`, a session that does not get the lock joins its queue. `grantNamedLock` then names the ticket. */
  acquire(
    termId: number,
    name: string,
    session: number,
    ticket?: number,
  ): 'held' | 'busy' | 'deadlock' | undefined;
  /** A session that has been given the lock meanwhile gives it back. */
  giveUp(termId: number, name: string, session: number): void;
  release(termId: number, name: string, session: number): number | null | undefined;
  releaseAll(termId: number, session: number): number | undefined;
}

export type SocketKind = 'client' | 'proxy';

export type AcceptedSocket = { readonly descriptor: number } & (
  | { readonly kind: 'proxy' }
  | {
      readonly kind: 'client';
      readonly connectionId: number;
      readonly isOnSocket: boolean;
      readonly serverVersion: string;
    }
);

/** `when-free` gives up if work is in the way. `soon` ends that work at last, and `now` skips the first wait. */
export type Urgency = 'when-free' | 'soon' | 'now';

export interface TenantUsage {
  readonly tenantId: number;
  readonly counters: StatementCounters;
  readonly oldestTransaction: { readonly ageMs: number; readonly sessionId: number } | undefined;
}

export interface PlanChoice {
  readonly tenantIds: readonly number[];
  readonly sqlId?: string;
  readonly databases?: readonly string[];
}

export type AuditPage = Omit<OutputOf<typeof readAudit>, 'newestRequestId'>;

/** What the main thread asks of a SQL thread. Without a tenant, a report is on all. */
export interface ThreadCalls {
  adopt(socket: AcceptedSocket): void;
  receiveOverBus(linkId: number, message: Uint8Array): void;
  answerKeyValue(call: KeyValueCall): Promise<{ status: number; body: Uint8Array }>;
  /** Has it call `noteKeyValue`. A late answer then loses nothing. */
  reportKeyValue(): void;
  /** Resolves once its session has gone. */
  closeConnection(connectionId: number): Promise<void>;
  /** Closes every link and connection. */
  stop(): void;

  /** Says whether the work that is under way now has ended in time. */
  waitForOpenWork(termId: number): Promise<boolean>;
  /** Says whether all sessions have left in time. */
  drain(termId: number, urgency: Urgency): Promise<boolean>;
  /** Resolves once no session is left, and the thread has let go of the store. */
  leaveTerm(termId: number): Promise<void>;
  /** `slot` tells it from the other runs that are under way. */
  runEvent(termId: number, run: EventRun, slot: number): Promise<void>;
  sweepTablet(termId: number, tablet: TabletProgress, workMsWanted: number): Promise<Swept>;
  grantNamedLock(termId: number, session: number, ticket: number): void;
  listSessions(termId: number): ListedSession[];
  answerRequest(termId: number, request: SessionRequest): RequestOutcome;

  reachProxySession(
    connectionId: number,
    wish: SessionAspect | 'kill',
  ): [string, string | null][] | undefined;
  listLongOperations(): ViewRow[];
  listRows(view: string, tenantId: number | undefined): ViewRow[];
  readUsage(tenantId: number | undefined): TenantUsage[];
  readAudit(tenantId: number | undefined, afterRequestId: number, limit: number): AuditPage;
  flushPlans(choice: PlanChoice): void;
}
