/** Takes damaged statements, packets and files past their parsers, into a running server. */
import fc from 'fast-check';
import { Readable } from 'node:stream';
import { Cluster } from '../support/cluster';
import { RawClient } from '../support/raw-client';
import { rowsOf } from '../support/sql-server';
import { anyBytes, damaged, edited, edits, HANG_MS, runs, SCALE, SEED, TEST_TIMEOUT_MS } from './harness';
import { anyToken, edgeValue, tokensOf, TRANSCRIPTS } from './statements';

jest.setTimeout(TEST_TIMEOUT_MS);

const INTERNAL = 1105;
/** It has no privilege for files or for the cluster. */
const FUZZER = 'fuzzer';
let cluster, bystander, pid;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  [bystander, pid] = [await cluster.connect(), await cluster.pidOf('observer1')];
  await bystander.query('CREATE USER fuzzer');
  await bystander.query('GRANT ALL ON `fuzz%`.* TO fuzzer');
  await bystander.query('SET GLOBAL ob_query_timeout = 1000000, GLOBAL lock_wait_timeout = 1');
});
afterEach(async () => {
  expect([await rowsOf(bystander, 'SELECT 1'), await cluster.pidOf('observer1')]).toEqual([[[1]], pid]);
});
afterAll(() => cluster?.remove());

it(`answers each statement of the transcripts, tampered with, without a fault of its own: ATOLL_SEED=${SEED}`, async () => {
  const isValue = (token) => /^[\d']|^NULL$/.test(token);
  // Another value keeps the syntax good, and so gets as far as the executor.
  const swap = fc.tuple(fc.nat(), edgeValue).map(([place, value]) => (tokens) => {
    const places = [...tokens.keys()].filter((at) => isValue(tokens[at]));
    return tokens.with(places[place % places.length] ?? -1, value);
  });
  const tamperings = fc.oneof(
    swap,
    edits(anyToken, 1).map((changes) => (tokens) => edited(tokens, changes)),
  );
  const [faults, outcomes] = [[], new Set()];
  for (let round = 0; round < Math.ceil(6 * SCALE); round++) {
    const statements = TRANSCRIPTS[(SEED + round * 7) % TRANSCRIPTS.length];
    const drawn = fc.sample(fc.noBias(tamperings), { seed: SEED + round, numRuns: 3 * statements.length });
    await bystander.query(`CREATE DATABASE fuzz${round}`);
    const client = await cluster.connect({ user: FUZZER, database: `fuzz${round}` });
    for (const original of statements.filter(
      (sql) => !/\b(RELEASE|KILL|PASSWORD|SLEEP|_timeout)\b/i.test(sql),
    )) {
      const mutants = drawn.splice(0, 3).map((tamper) => tamper(tokensOf(original)).join(' '));
      for (const sql of [original, ...mutants].map((bytes) => Buffer.from(bytes, 'latin1').toString())) {
        const failure = await client
          .query({ sql, timeout: HANG_MS, typeCast: false, rowsAsArray: true })
          .then(
            () => undefined,
            (error) => error,
          );
        outcomes.add(failure?.errno);
        if (failure && (failure.errno === INTERNAL || !(failure.errno > 0)))
          faults.push(`${sql}: ${failure.message}`);
        if (failure?.fatal || failure?.code === 'PROTOCOL_SEQUENCE_TIMEOUT')
          throw new Error(faults.join('\n'));
      }
    }
    client.destroy();
    await bystander.query(`DROP DATABASE IF EXISTS fuzz${round}`);
  }
  expect(faults).toEqual([]);
  expect(outcomes.size).toBeGreaterThan(20);
});

it('answers any commands, or closes their connection, without a fault of its own', async () => {
  const commands = [
    '\x17\x01\0\0\0\0\x01\0\0\0\0\x01\x0c\0\xf6\0\x07\xe8\x07\x02\x1d\x01\x02\x03\x031.5',
    '\x17\x01\0\0\0\0\x01\0\0\0\0\x01\x0b\0\x05\0\x08\0\x01\0\0\0\x02\x03\x04\0\0\0\0\0\0\xf0\x3f',
    '\x18\x01\0\0\0\x01\0abc',
    '\x1a\x01\0\0\0',
    '\x19\x01\0\0\0',
    '\x1b\x01\0',
    '\x04t\0%',
    '\x02fuzz',
    '\x11fuzzer\0\0\0\x2d\0',
  ].map((each) => Buffer.from(each, 'latin1'));
  const valid = fc.noBias(fc.constantFrom(...commands));
  const any = fc.tuple(fc.nat(0x20), anyBytes(12)).map(([code, rest]) => Buffer.of(code, ...rest));
  let answers = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.oneof(valid, damaged(valid), damaged(valid), any), { minLength: 1 }),
      fc.boolean(),
      async (payloads, isDirect) => {
        const client = await RawClient.connect(isDirect ? cluster.observerPort : cluster.sqlPort);
        client.sendLogin(FUZZER);
        for (const payload of ['\x16SELECT ? + 1, CONCAT(?)', ...payloads, '\x01']) client.send(payload);
        await client.closed();
        const errors = client.unread().filter((payload) => payload[0] === 0xff);
        expect(errors.filter((payload) => payload.readUInt16LE(1) === INTERNAL).map(String)).toEqual([]);
        answers += errors.length;
      },
    ),
    { ...runs(40), timeout: HANG_MS },
  );
  expect(answers).toBeGreaterThan(20);
});

it("has the kernel's CSV scanner make the same rows of any bytes as the engine's", async () => {
  await bystander.query('ALTER SYSTEM SET direct_load_allow_fallback = False');
  await bystander.query('CREATE DATABASE fuzz');
  await bystander.query(
    'CREATE TABLE fuzz.t (a VARBINARY(99) PRIMARY KEY, b VARCHAR(99), c DECIMAL(5, 2), d DATETIME)',
  );
  const piece = fc.constantFrom(...'aN,,,"\\\r\n\n\0\xff\xc3\xa9 -.e', '1', '99999', '2024-02-29', 'NULL');
  const format = fc.constantFrom(
    `',' ENCLOSED BY '"'`,
    `',' ENCLOSED BY '"' ESCAPED BY '"' LINES TERMINATED BY '\\r\\n'`,
    `',,' ESCAPED BY ''`,
  );
  const load = async (hint, clauses, file) => {
    await bystander.query('DELETE FROM fuzz.t');
    const sql = `LOAD DATA /*+ ${hint} */ LOCAL INFILE 'file' IGNORE INTO TABLE fuzz.t FIELDS TERMINATED BY ${clauses}`;
    const errno = await bystander.query({ sql, infileStreamFactory: () => Readable.from([file]) }).then(
      () => 0,
      (error) => error.errno,
    );
    expect(errno).not.toBe(INTERNAL);
    return [errno, await rowsOf(bystander, 'SELECT HEX(a), HEX(b), c, d FROM fuzz.t ORDER BY a')];
  };
  await fc.assert(
    fc.asyncProperty(
      format,
      fc.array(piece, { minLength: 1, maxLength: 120, size: 'max' }),
      async (clauses, pieces) => {
        const file = Buffer.from(pieces.join(''), 'latin1');
        expect(await load('direct(true, 0)', clauses, file)).toEqual(await load('NO_DIRECT', clauses, file));
      },
    ),
    runs(15),
  );
});
