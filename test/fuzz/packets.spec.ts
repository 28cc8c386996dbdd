import {
  asksForTls,
  FieldType,
  LOGIN_BYTES_MAX,
  PacketReader,
  parseLoginName,
  PayloadReader,
  readChangeUser,
  readLogin,
  readParameters,
} from '@atoll/mysql-protocol';
import fc from 'fast-check';
import { anyBytes, bounded, damaged, runs, stretched, TEST_TIMEOUT_MS } from './harness';

jest.setTimeout(TEST_TIMEOUT_MS);

const LOGIN = Buffer.from(
  `\x08\x82\x28\0${'\0'.repeat(28)}ann@shop\0\x03abctest\0mysql_native_password\0`,
  'latin1',
);
const PAYLOAD_BYTES_MAX = 100;

function payloadsIn(stream, pieceBytes) {
  const [reader, payloads] = [new PacketReader(PAYLOAD_BYTES_MAX), []];
  const failure = bounded(() => {
    for (let at = 0; at < stream.length; at += pieceBytes) {
      reader.push(stream.subarray(at, at + pieceBytes));
      for (let payload; (payload = reader.next());) payloads.push(payload.toString('hex'));
      expect(reader.bufferedBytes).toBeLessThan(4 + PAYLOAD_BYTES_MAX);
    }
  });
  return { payloads, errno: failure?.errno };
}

it('finds the same packets in a damaged stream wherever it is cut, and holds no more than its limit', () => {
  const stream = fc
    .array(anyBytes(30), { maxLength: 5 })
    .map((payloads) =>
      Buffer.concat(payloads.flatMap((each, at) => [Buffer.of(each.length, 0, 0, at), each])),
    );
  fc.assert(
    fc.property(damaged(stream), fc.integer({ min: 1, max: 20 }), (bytes, pieceBytes) => {
      expect(payloadsIn(bytes, pieceBytes)).toEqual(payloadsIn(bytes, bytes.length));
    }),
    runs(300),
  );
});

it('makes of a damaged login no more than is in it', () => {
  expect(readLogin(LOGIN)).toMatchObject({ name: 'ann@shop', database: 'test' });
  const logins = damaged(fc.constantFrom(LOGIN, LOGIN.subarray(31)));
  fc.assert(
    fc.property(logins, fc.nat(), (payload, capabilities) => {
      bounded(() => asksForTls(payload));
      for (const read of [readLogin, readChangeUser]) {
        const login = bounded(() => read(payload, capabilities));
        if (!(login instanceof Error))
          expect(login.name.length + login.proof.length).toBeLessThanOrEqual(payload.length);
      }
    }),
    runs(500),
  );
});

it('splits any login name in linear time', () => {
  const names = stretched(fc.array(fc.constantFrom(...'a@#:\n')), LOGIN_BYTES_MAX);
  fc.assert(
    fc.property(names, ({ text }) => {
      expect(text()).toContain(bounded(() => parseLoginName(text())).user);
    }),
    runs(50),
  );
});

it('reads one value for each parameter of an execution, or refuses the packet', () => {
  const type = fc.tuple(
    fc.oneof(fc.constantFrom(...Object.values(FieldType)), fc.nat(255)),
    fc.constantFrom(0, 0x80),
  );
  fc.assert(
    fc.property(fc.array(type, { maxLength: 8 }), anyBytes(60), fc.nat(2), (types, values, extra) => {
      const payload = Buffer.concat([Buffer.of(0, 1, 0, 0, 0, 0, 1, ...types.flat()), values]);
      const state = { count: types.length + extra, types: undefined, longData: new Map() };
      const read = bounded(() => readParameters(new PayloadReader(payload), state));
      if (!(read instanceof Error)) expect(read).toHaveLength(state.count);
    }),
    runs(1000),
  );
});
