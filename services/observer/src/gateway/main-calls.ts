/** How the main thread answers one SQL thread. `threads/protocol.ts` explains each call. */
import { errors, findLoginTenant, statementViews, type Command, type View } from '@atoll/contracts';
import { parseLoginName } from '@atoll/mysql-protocol';
import { loggerAt, type Logger, type SpanRecorder, type TopologyWatcher } from '@atoll/service-kit';
import { z } from 'zod';
import type { ReplicaManager } from '../replicas/replica-manager';
import { Leadership } from '../sequencer/leadership';
import type { MainCalls, NamedLockCalls } from '../threads/protocol';
import type { SqlThread } from '../threads/sql-thread';
import { askThreads } from '../threads/thread-pool';
import type { KeyValueFront } from './key-value-front';

/** The sessions of a thread that has not answered by then are left out. */
const PEER_TIMEOUT_MS = 1500;

interface ReportParts {
  readonly replicas: ReplicaManager;
  readonly logger: Logger;
  readonly spans: SpanRecorder;
  readonly keyValue: KeyValueFront;
}

export function reportCallsOf(thread: SqlThread, parts: ReportParts) {
  const { replicas, spans, keyValue } = parts;
  return {
    log: (site, level, fields, message) => loggerAt(parts.logger, site)[level](fields, message),
    recordSpan: (span) => spans.record(span),
    noteKeyValue: (series) => series.forEach((each) => keyValue.times.add(each)),
    noteStatus(statuses) {
      thread.noteHeard();
      for (const status of statuses) replicas.terms.open.get(status.termId)?.noteStatus(thread, status);
    },
    noteFailure: (tenantId, error) => replicas.replicas.get(tenantId)?.noteFailure(error),
    noteSocketClosed(kind) {
      thread.load[kind]--;
    },
  } satisfies Partial<MainCalls>;
}

export function termCallsOf(thread: SqlThread, replicas: ReplicaManager, watcher: TopologyWatcher) {
  const { open } = replicas.terms;
  const leadershipIn = (termId: number) => {
    const term = open.get(termId);
    if (!(term instanceof Leadership)) throw errors.notLeader('this server has stepped down');
    return term;
  };
  const peersIn = (termId: number) => open.get(termId)?.threads.filter((other) => other !== thread) ?? [];
  return {
    async findTenant(loginName) {
      const { tenant: name, cluster } = parseLoginName(loginName);
      const topology = await watcher.including(name);
      if (cluster !== undefined && cluster !== topology.clusterName) throw errors.unknownCluster(cluster);
      const tenant = findLoginTenant(topology, name);
      if (tenant === undefined) throw errors.badLoginTenant(name);
      if (tenant.role === 'RESTORE') throw errors.tenantRestoring(name);
      if (tenant.locked) throw errors.tenantLocked(name);
      return tenant.id;
    },
    async joinTerm(tenantId, role) {
      const term =
        role === 'leader' ? await replicas.leadershipOf(tenantId) : replicas.followerReadsOf(tenantId);
      if (term.hasEnded) throw errors.notLeader('this server has just stepped down');
      term.join(thread);
      return term.id;
    },
    confirmLease: async (termId) => open.has(termId) && leadershipIn(termId).writer.confirmLease(),
    commit(termId, transaction, changes) {
      const leadership = leadershipIn(termId);
      return leadership.threadWrites.track(thread, leadership.commit(transaction, changes));
    },
    stepLoad: (termId, transaction, step) =>
      leadershipIn(termId).threadWrites.stepLoad(thread, transaction, step),
    shareStatistics: (termId, change) => open.get(termId)?.shareStatistics(change, thread),
    async listSessions(termId) {
      return (await askThreads(peersIn(termId), PEER_TIMEOUT_MS, 'listSessions', termId)).flat();
    },
    async forward(termId, request) {
      const peers = peersIn(termId);
      const outcomes = await askThreads(peers, PEER_TIMEOUT_MS, 'answerRequest', termId, request);
      const outcome = outcomes.find((each) => each !== 'unknown');
      if (outcome === undefined && outcomes.length < peers.length)
        throw errors.unavailable(
          'A SQL thread',
          'it is busy, and obeys when it is free if the session is its own',
        );
      return outcome ?? 'unknown';
    },
  } satisfies Partial<MainCalls>;
}

export function serviceCallsOf(replicas: ReplicaManager) {
  const servicesOf = (tenantId: number) => replicas.require(tenantId).services;
  return {
    sendCommand(tenantId, subject, input, user, traceparent) {
      // The thread has the command's schemas, and checks the answer itself.
      const command = { subject, output: z.unknown() } as unknown as Command;
      return servicesOf(tenantId).sendCommand(command, input, user, traceparent);
    },
    readSpans: (tenantId, traceId, awaited) => servicesOf(tenantId).readSpans(traceId, awaited),
    async readView(tenantId, named, user, isLocal) {
      // A view's columns are not needed to ask for its rows.
      const view =
        Object.values<View>(statementViews).find(({ name }) => name === named.name) ?? (named as View);
      const silentServers: string[] = [];
      const rows = await servicesOf(tenantId).readView(
        view,
        user,
        (address) => silentServers.push(address),
        isLocal,
      );
      return { rows, silentServers };
    },
  } satisfies Partial<MainCalls>;
}

export function namedLockCallsOf(thread: SqlThread, replicas: ReplicaManager): NamedLockCalls {
  const serverOf = (termId: number) => replicas.terms.open.get(termId)?.namedLockServer;
  return {
    holderOf: (termId, name) => serverOf(termId)?.locks.holderOf(name),
    acquire(termId, name, session, ticket) {
      const onGrant =
        ticket === undefined ? undefined : () => thread.rpc.notify('grantNamedLock', termId, session, ticket);
      return thread.hasEnded ? undefined : serverOf(termId)?.acquire(thread, name, session, onGrant);
    },
    giveUp: (termId, name, session) => serverOf(termId)?.giveUp(name, session),
    release: (termId, name, session) => serverOf(termId)?.locks.release(name, session),
    releaseAll: (termId, session) => serverOf(termId)?.releaseAll(session),
  };
}
