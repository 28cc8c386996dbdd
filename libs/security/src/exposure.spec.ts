import { isLoopbackHost, natsLoginOf } from './exposure';

it.each(['127.0.0.1', '127.9.9.9', '::1', '0:0:0:0:0:0:0:1', 'localhost'])(
  'takes %s for loopback',
  (host) => {
    expect(isLoopbackHost(host)).toBe(true);
  },
);

it.each(['0.0.0.0', '::', '', '192.0.2.1', '127.example.test', 'db1'])('takes "%s" for open', (host) => {
  expect(isLoopbackHost(host)).toBe(false);
});

it.each([
  ['nats://a:1', undefined, undefined],
  ['nats://a:1,nats://u:p@b:1', undefined, undefined],
  ['nats://t@a:1', undefined, { token: 't' }],
  ['nats://u:p%40@a:1', 'other', { user: 'u', pass: 'p@' }],
  ['tls://u@a:1,tls://b:1', 'p', { user: 'u', pass: 'p' }],
])('finds the login of %s', (ATOLL_NATS_URL, ATOLL_NATS_PASSWORD, login) => {
  expect(natsLoginOf({ ATOLL_NATS_URL, ATOLL_NATS_PASSWORD })).toEqual(login);
});
