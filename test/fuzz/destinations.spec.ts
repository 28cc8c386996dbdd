/** Parsing touches nothing, so no host or path here is ever used. */
import { parseDestination, showDestination } from '@atoll/backup-store';
import { parseLocation } from '@atoll/file-store';
import fc from 'fast-check';
import { bounded, edited, edits, runs, stretched, TEST_TIMEOUT_MS } from './harness';

jest.setTimeout(TEST_TIMEOUT_MS);

const KEY = 'HUSH';
const KEYS = `&access_id=id&access_key=${KEY}`;
const URIS = [
  'file:///backups/shop/data',
  `s3://bucket/a/b?host=127.0.0.1:9000${KEYS}&s3_region=eu-west-1&delete_mode=tagging`,
  `s3://id:${KEY}@localhost:eu-west-1/bucket/a`,
  `cos://bucket/a?host=http://[::1]:9000/base${KEYS}&appid=7&addressing_model=path_style`,
  `azblob://container/a?host=https://localhost${KEYS}`,
  'hdfs://localhost:9870/a?user=ann',
];
const valid = fc.constantFrom(...URIS.map((uri) => uri.match(/\w+|./g)));
const part = fc.constantFrom(
  ...'/.?&=:@*,%#[]\\ \0\né',
  '..',
  '//',
  '%2e',
  '99999',
  'host',
  '__proto__',
  '\ud800',
);
const mutant = fc.tuple(valid, edits(part)).map(([parts, changes]) => edited(parts, changes));

it('gives a destination that is confined and names itself, or an error that repeats no key', () => {
  let accepted = 0;
  fc.assert(
    fc.property(mutant, (parts) => {
      const uri = parts.join('');
      const [destination, location] = [
        bounded(() => parseDestination(uri)),
        bounded(() => parseLocation(uri)),
      ];
      for (const each of [destination, location])
        if (each instanceof Error) expect(each.message).not.toContain(KEY);
      if (destination instanceof Error) return;
      accepted++;
      expect(destination.path).not.toMatch(/\/\.\.?(\/|$)|\/$|[\p{Cc},*?&]/u);
      if (destination.endpoint !== '')
        expect(URL.canParse(destination.endpoint.slice('host='.length))).toBe(true);
      // Views show it so, and a restore or a clean-up is given what they show.
      const shown = showDestination(destination);
      expect(showDestination(parseDestination(destination.endpoint === '' ? shown : shown + KEYS))).toBe(
        shown,
      );
    }),
    runs(2000),
  );
  expect(accepted).toBeGreaterThan(100);
});

it('stays linear, whichever part of a URI is repeated', () => {
  fc.assert(
    fc.property(fc.oneof(stretched(mutant, 3900), stretched(mutant, 200_000)), ({ text }) => {
      expect(bounded(() => parseDestination(text()))).toBeDefined();
    }),
    { ...runs(200), endOnFailure: true },
  );
});
