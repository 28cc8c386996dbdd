import { once } from 'node:events';
import { createServer } from 'node:net';
import { natsAnswers, postgresAnswers } from './probes';

it('holds it against neither program that its port is still closed, or that it turns a client away', async () => {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const ask = () => Promise.all([natsAnswers(port, undefined), postgresAnswers(port)]);
  expect(await ask()).toEqual([undefined, undefined]);
  await once(server.close(), 'close');
  expect(await ask()).toEqual([undefined, undefined]);
});
