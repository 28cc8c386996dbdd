/** Finds the services that answer, and names those that the cluster should have besides. */
import {
  controlServices,
  nodeCommands,
  presenceSchema,
  ROLL_CALL_SUBJECT,
  wallMicroseconds,
  type DiagnosedNode,
  type Presence,
  type Server,
} from '@atoll/contracts';
import { createInbox } from 'nats';
import type { Bus } from '../bus/bus';
import { pause } from '../waiting';

/** Even when all that are expected have answered, a second proxy may still. */
const ROUND_MS = 250;
const ROUNDS_MAX = 12;
const DESCRIBE_TIMEOUT_MS = 3000;
/** The quickest of these round trips says most about a clock. */
const CLOCK_READINGS = 3;

export async function findNodes(bus: Bus, servers: readonly Server[]) {
  const services = ['rootservice', 'proxy', ...controlServices.map(({ name }) => name)];
  const present: Presence[] = [];
  const countOf = (name: string) => present.filter(({ service }) => service === name).length;
  const inbox = createInbox();
  const replies = bus.connection.subscribe(inbox, {
    callback: (error, reply) => {
      // An empty reply is NATS saying that nobody listens.
      if (error !== null || reply.data.length === 0) return;
      const presence = presenceSchema.safeParse(reply.json());
      if (presence.success) present.push(presence.data);
    },
  });
  bus.connection.publish(ROLL_CALL_SUBJECT, '', { reply: inbox });
  for (let round = 0; round < ROUNDS_MAX; round++) {
    await pause(ROUND_MS);
    if (services.every(countOf) && countOf('observer') >= servers.length) break;
  }
  replies.unsubscribe();

  const described = await Promise.all(
    present.map((presence) => describe(bus, presence, servers).catch(() => undefined)),
  );
  const nodes = described.filter((node) => node !== undefined);
  const silent = [
    ...servers
      .filter(({ id }) => !nodes.some(({ serverId }) => serverId === id))
      .map(({ host, rpcPort }) => `observer@${host}:${rpcPort}`),
    ...services.filter((name) => countOf(name) === 0),
    ...present
      .filter(({ service }, index) => service !== 'observer' && described[index] === undefined)
      .map(({ service, host, port }) => `${service}@${host}:${port}`),
  ];
  return { nodes: nodes.sort((one, other) => one.name.localeCompare(other.name)), silent };
}

async function describe(bus: Bus, presence: Presence, servers: readonly Server[]): Promise<DiagnosedNode> {
  const { service, machine, host, port, address } = presence;
  const read = async () => {
    const sentMs = wallMicroseconds() / 1000;
    const answer = await bus.send(nodeCommands.describe, {}, { address, timeoutMs: DESCRIBE_TIMEOUT_MS });
    const clockErrorMs = (wallMicroseconds() / 1000 - sentMs) / 2;
    return { ...answer, clockErrorMs, clockOffsetMs: answer.nowMs - sentMs - clockErrorMs };
  };
  let best = await read();
  for (let count = 1; count < CLOCK_READINGS; count++) {
    const next = await read();
    if (next.clockErrorMs < best.clockErrorMs) best = next;
  }
  const { rpcPort } = best;
  return {
    ...presence,
    ...best,
    name: `${service}@${host === '0.0.0.0' || host === '::' ? machine : host}:${rpcPort ?? port}`,
    serverId: servers.find((server) => server.host === host && server.rpcPort === rpcPort)?.id,
  };
}
