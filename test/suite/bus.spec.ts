/** A service's connection to a real NATS server, through relays that stand for servers that freeze. */
import { Bus, createLogger } from '@atoll/service-kit';
import { spawn } from 'node:child_process';
import { Relay } from '../faults/relay';
import { findPortOffset, NATS_SERVER } from '../support/processes';
import { eventually } from '../support/waiting';

let server, relays, bus;
const connect = (ports) =>
  Bus.connect(
    ports.map((port) => `nats://127.0.0.1:${port}`).join(),
    'test',
    createLogger('test').child({}, { level: 'silent' }),
  );

beforeEach(async () => {
  const port = 2887 + (await findPortOffset());
  server = spawn(NATS_SERVER, ['--addr', '127.0.0.1', '--port', String(port)], { stdio: 'ignore' });
  await (await connect([port])).close();
  relays = await Promise.all([1, 2, 3].map(() => Relay.to(port)));
  bus = await connect(relays.map((relay) => relay.port));
});
afterEach(async () => {
  await bus.close();
  for (const relay of relays) relay.close();
  server.kill();
});

const untilOn = (relay) =>
  eventually(
    'the next server',
    () => bus.isConnected && bus.connection.getServer().endsWith(`:${relay.port}`),
  );

it('keeps one connection when a server that it gave up dialling comes back', async () => {
  const [first, second, third] = relays;
  const heard = [];
  bus.connection.subscribe('news', { callback: (_, message) => heard.push(message.string()) });
  second.cut();
  first.close();
  await untilOn(third);
  second.mend();
  await eventually('the abandoned dial to close', () => second.connections === 0, 10_000);
  bus.connection.publish('news', 'once');
  await bus.connection.flush();
  expect({ heard, connections: third.connections }).toEqual({ heard: ['once'], connections: 1 });
});

it('leaves a frozen server that has not taken what was written to it', async () => {
  const [first, second] = relays;
  first.cut();
  for (let count = 0; count < 32; count++) bus.connection.publish('news', Buffer.alloc(bus.payloadBytesMax));
  await untilOn(second);
  await bus.connection.flush();
  expect(second.connections).toBe(1);
});
