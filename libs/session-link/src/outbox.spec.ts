import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { SocketChannel } from './channel';
import { Outbox } from './outbox';

let server;
beforeAll(() => once((server = createServer()).listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void server.close());

/** The client reads nothing until it is asked to. */
async function connectThrough(outbox) {
  const client = connect(server.address().port, '127.0.0.1').pause();
  const [socket] = await once(server, 'connection');
  return { client, socket, channel: new SocketChannel(socket, outbox), sent: [] };
}

function send(pair, bytes) {
  pair.sent.push(bytes);
  return pair.channel.write(bytes, 0, bytes.length);
}

async function isDeliveredWhole({ client, channel, sent }) {
  const whole = Buffer.concat(sent);
  channel.close();
  return (await buffer(client)).equals(whole) && channel.traffic.sent === whole.length;
}

describe.each([true, false])('with mayUseRing %s', (mayUseRing) => {
  const outbox = Outbox.open({ mayUseRing });

  it('keeps the order of small and large writes to more sockets than one call takes', async () => {
    const pairs = [];
    while (pairs.length < 70) pairs.push(await connectThrough(outbox));
    for (const size of [1, 5000, 100_000, 3, 60_000]) for (const pair of pairs) send(pair, randomBytes(size));
    expect(pairs[0].socket.bytesWritten).toBeLessThan(pairs[0].channel.traffic.sent);
    expect(await Promise.all(pairs.map(isDeliveredWhole))).not.toContain(false);
  });

  it('holds back the writer to a client that does not read, and not the one beside it', async () => {
    const [stuck, beside] = [await connectThrough(outbox), await connectThrough(outbox)];
    let hasRoom = true;
    for (let writes = 0; hasRoom && writes < 1000; writes++) {
      expect(send(beside, randomBytes(10))).toBe(true);
      hasRoom = send(stuck, randomBytes(50_001));
    }
    expect(hasRoom).toBe(false);
    expect(await Promise.all([stuck, beside].map(isDeliveredWhole))).toEqual([true, true]);
  });

  it('drops the parcel of a socket that has closed', async () => {
    const [closed, beside] = [await connectThrough(outbox), await connectThrough(outbox)];
    for (const pair of [closed, beside]) send(pair, randomBytes(10));
    closed.socket.destroy();
    expect((await buffer(closed.client)).length).toBe(0);
    expect(await isDeliveredWhole(beside)).toBe(true);
  });
});
