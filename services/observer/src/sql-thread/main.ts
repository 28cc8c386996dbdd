/** A SQL thread's entry point. It serves connections, and runs their statements against the shared kernel. */
import { errors } from '@atoll/contracts';
import { bufferOf, methodsOf, Rpc, ThreadLogger } from '@atoll/service-kit';
import { adoptSocket } from '@atoll/session-link';
import { answerRequest, listOwnSessions } from '@atoll/sql';
import { workerData } from 'node:worker_threads';
import { KeyValueService } from '../key-value/key-value-service';
import { RestHandler } from '../key-value/rest-handler';
import { LeaderRuntime } from '../runtime/leader-runtime';
import { Runtimes } from '../runtime/runtimes';
import type { ThreadContext } from '../runtime/thread-context';
import { BlockingCalls } from '../threads/blocking-calls';
import { STATUS_INTERVAL_MS, type MainCalls, type ThreadCalls, type ThreadStart } from '../threads/protocol';
import { ServerCounts } from '../threads/shared-memory';
import { Connections } from './connections';
import { reportsOf } from './reports';

const start = workerData as ThreadStart;

const main = new Rpc<MainCalls>(
  start.port,
  (name, given) => {
    // A call may be about a term, or a state, that was sent just before it.
    runtimes.feed.drain();
    return answer(name, given);
  },
  (error) => logger.error({ err: error }, 'A call from the main thread failed'),
);
const logger: ThreadLogger = new ThreadLogger(main);
const context: ThreadContext = {
  thread: start.thread,
  settings: start.settings,
  main,
  logger,
  namedLocks: new BlockingCalls(start.blocking),
  counts: new ServerCounts(start.counts),
  shares: new Set(),
};
const runtimes = new Runtimes(context, start.feed);
const keyValueService = new KeyValueService(context, runtimes);
const keyValue = new RestHandler(keyValueService);
const connections = new Connections(context, runtimes, keyValue, keyValueService);

const answer = methodsOf({
  ...reportsOf(runtimes),
  adopt: (accepted) => connections.adopt(adoptSocket(accepted.descriptor, start.adoptedSockets), accepted),
  receiveOverBus: (linkId, message) => connections.receiveOverBus(linkId, bufferOf(message)),
  answerKeyValue: (call) => keyValue.answerKeyValue(call),
  reportKeyValue: () => main.notify('noteKeyValue', keyValueService.times.take()),
  closeConnection: (connectionId) => connections.close(connectionId),
  stop: () => connections.closeBusLinks(),

  async waitForOpenWork(termId) {
    const runtime = runtimes.find(termId);
    return runtime === undefined || runtime.drainer.waitForOpenWork(() => runtime.hasEnded);
  },
  async drain(termId, urgency) {
    const runtime = runtimes.find(termId);
    return runtime === undefined || runtime.drainer.drain(urgency, () => runtime.hasEnded);
  },
  leaveTerm: (termId) => runtimes.leave(termId),
  sweepTablet(termId, tablet, workMsWanted) {
    const runtime = runtimes.find(termId);
    if (runtime instanceof LeaderRuntime && !runtime.hasEnded) return runtime.sweep(tablet, workMsWanted);
    throw errors.notLeader('this server has just stepped down');
  },
  async runEvent(termId, run, slot) {
    const runtime = runtimes.find(termId);
    if (runtime instanceof LeaderRuntime && !runtime.hasEnded) await runtime.runEvent(run, slot);
  },
  grantNamedLock: (termId, session, ticket) => runtimes.find(termId)?.namedLocks.grant(session, ticket),
  listSessions(termId) {
    const runtime = runtimes.find(termId);
    return runtime === undefined ? [] : listOwnSessions(runtime.tenant);
  },
  answerRequest(termId, request) {
    const runtime = runtimes.find(termId);
    return runtime === undefined ? 'unknown' : answerRequest(runtime.tenant, request);
  },
} satisfies ThreadCalls);

function tick(): void {
  connections.sweep();
  main.notify('noteStatus', runtimes.statuses());
}

tick();
setInterval(tick, STATUS_INTERVAL_MS);
