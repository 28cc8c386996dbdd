import { hideSecrets } from '@atoll/contracts';
import { charsets, fingerprintOf, parseSqlMode, parseStatement, TokenStream } from '@atoll/sql';
import fc from 'fast-check';
import { OPERATOR_STATEMENTS } from '../access/operator-statements';
import { TENANT_STATEMENTS } from '../access/tenant-statements';
import { anyBytes, bounded, edited, edits, runs, stretched, TEST_TIMEOUT_MS } from './harness';
import { anyToken, tokensOf, TRANSCRIPTS } from './statements';

jest.setTimeout(TEST_TIMEOUT_MS);

const pick = (statements) => fc.noBias(fc.constantFrom(...statements.map(tokensOf)));
const valid = fc.oneof(
  { weight: 3, arbitrary: pick(TRANSCRIPTS.flat()) },
  pick([...OPERATOR_STATEMENTS, ...TENANT_STATEMENTS].map(([sql]) => sql)),
);
const mutant = fc.tuple(valid, edits(anyToken)).map(([tokens, changes]) => edited(tokens, changes));
const dialect = fc.record({
  charset: fc.constantFrom('utf8mb4', 'gbk', 'latin1', 'binary'),
  mode: fc.constantFrom('', 'ANSI', 'NO_BACKSLASH_ESCAPES,HIGH_NOT_PRECEDENCE'),
});

/** Through all that reads a statement's text before it is bound. */
function read(source, { charset, mode }) {
  const settings = { charset: charsets[charset], mode: parseSqlMode(mode), planKey: '' };
  return bounded(() => {
    hideSecrets(source.slice(0, 8192));
    fingerprintOf(source, settings);
    return parseStatement(new TokenStream(source, settings, true));
  });
}

it('parses a statement that was tampered with, or says where it is wrong', () => {
  const outcomes = new Set();
  fc.assert(
    fc.property(mutant, fc.constantFrom(' ', ' ', ''), dialect, (tokens, separator, settings) => {
      const outcome = read(tokens.join(separator), settings);
      outcomes.add(outcome.errno ?? outcome.kind);
    }),
    runs(2000),
  );
  expect([...outcomes]).toEqual(expect.arrayContaining([1064, 1235, 'query', 'create-table', 'command']));
});

it('meets any bytes with a statement or an error', () => {
  fc.assert(
    fc.property(
      fc.constantFrom('', 'SELECT ', "SELECT '", 'SELECT /*+'),
      anyBytes(40),
      dialect,
      (start, bytes, settings) => {
        expect(read(start + bytes.toString('latin1'), settings)).toBeDefined();
      },
    ),
    runs(500),
  );
});

it('overflows no stack and stays linear, whichever part of a statement is repeated', () => {
  const long = fc.oneof(
    stretched(valid, 100_000, ' '),
    stretched(mutant, 100_000, ' '),
    stretched(mutant, 100_000),
  );
  fc.assert(
    fc.property(long, dialect, ({ text }, settings) => {
      expect(read(text(), settings)).toBeDefined();
    }),
    { ...runs(200), endOnFailure: true },
  );
});
