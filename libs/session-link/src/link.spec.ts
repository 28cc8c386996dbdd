import { once } from 'node:events';
import { createServer } from 'node:net';
import { acceptOverTcp, connectOverTcp, Link } from './index';
import { WINDOW_BYTES } from './link-session';

const OPENING = { clientHost: '127.0.0.1', connectionId: 1, scramble: '' };
const turns = async (count = 10) => {
  while (count-- > 0) await new Promise(setImmediate);
};

function record(channel) {
  const seen = { channel, bytes: 0, drains: 0, isClosed: false };
  channel.listen({
    onData: (bytes) => (seen.bytes += bytes.length),
    onDrain: () => seen.drains++,
    onClose: () => (seen.isClosed = true),
  });
  return seen;
}

let near, far, accepted, wire;
beforeEach(() => {
  accepted = [];
  wire = { messages: 0, dropsNext: false };
  const sendTo = (peer) => (buffer, length) => {
    const message = Buffer.from(buffer.subarray(0, length));
    wire.messages++;
    if (!wire.dropsNext) setImmediate(() => peer().receive(message));
    return (wire.dropsNext = false);
  };
  near = new Link({ id: 1, send: sendTo(() => far), onClose: () => undefined });
  far = new Link({
    id: 1,
    send: sendTo(() => near),
    onSession: (channel) => accepted.push(record(channel)),
    onClose: () => undefined,
  });
});
afterEach(() => {
  for (const link of [near, far]) link.close('done');
  return turns();
});

it('sends the frames of all sessions in one message', async () => {
  for (const length of [1, 2, 3]) near.open(OPENING).write(Buffer.alloc(3), 0, length);
  await turns();
  expect([wire.messages, accepted.map(({ bytes }) => bytes)]).toEqual([1, [1, 2, 3]]);
});

it('sends a paused session one window, and the rest before it closes', async () => {
  const sender = record(near.open(OPENING));
  await turns();
  const [receiver] = accepted;
  receiver.channel.pause();
  expect(sender.channel.write(Buffer.alloc(3 * WINDOW_BYTES), 0, 3 * WINDOW_BYTES)).toBe(false);
  sender.channel.close();
  await turns();
  expect(receiver).toMatchObject({ bytes: WINDOW_BYTES, isClosed: false });
  receiver.channel.resume();
  await turns(20);
  expect(receiver).toMatchObject({ bytes: 3 * WINDOW_BYTES, isClosed: true });
});

it('closes its sessions on both sides after a lost message, and delivers nothing past the gap', async () => {
  const sender = record(near.open(OPENING));
  await turns();
  wire.dropsNext = true;
  for (let count = 0; count < 2; count++) {
    sender.channel.write(Buffer.alloc(1), 0, 1);
    await turns();
  }
  expect([sender.isClosed, accepted[0].isClosed, accepted[0].bytes]).toEqual([true, true, 0]);
});

it('takes no TCP peer that lacks the secret', async () => {
  const outcomes = [];
  const server = createServer((socket) =>
    outcomes.push(
      acceptOverTcp(socket, 'right', { onClose: () => undefined }).then(
        () => 'accepted',
        () => 'refused',
      ),
    ),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const connect = (secret) => connectOverTcp('127.0.0.1', server.address().port, secret, () => undefined);
  await expect(connect('wrong')).rejects.toThrow();
  const link = await connect('right');
  expect(await Promise.all(outcomes)).toEqual(['refused', 'accepted']);
  link.close('done');
  await once(server.close(), 'close');
});
