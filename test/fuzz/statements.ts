/** Valid statements to start from, as tokens of bytes, and tokens to put into them. */
import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const GOLDEN = 'test/sql/golden';

export function tokensOf(sql: string): string[] {
  return sql.match(/\w*'(?:[^'\\]|\\.)*'|`[^`]*`|\d+\.\d+|@*[\w$\x80-\xff]+|[<=>|&:!-]+|\S/g) ?? [];
}

/** The statements of each SQL transcript, in order. */
export const TRANSCRIPTS = readdirSync(GOLDEN).map((name) =>
  [...readFileSync(join(GOLDEN, name), 'latin1').matchAll(/^> (.*(?:\n\. .*)*)/gm)].map(([, sql = '']) =>
    sql.replaceAll('\n. ', '\n'),
  ),
);

export const edgeValue = fc.constantFrom(
  ...[
    'NULL',
    '0',
    '-1',
    '0.5',
    '65',
    '256',
    '65536',
    '4294967296',
    '9223372036854775807',
    '-9223372036854775808',
  ],
  ...['18446744073709551615', '1e308', '1e-320', '9'.repeat(90), `0.${'9'.repeat(90)}`, '0x', '0xff', "b'1'"],
  ...[
    "''",
    "' '",
    "'%'",
    "'\\\\'",
    "'\\0'",
    "'\xff'",
    "'\xf0\x9f\x98\x80'",
    "'0000-00-00'",
    "'9999-12-31 23:59:59.9999999'",
  ],
  ...[
    "'-838:59:59'",
    "'$'",
    "'$**[*]'",
    "'{}'",
    "'[[]]'",
    "'('",
    `'{"__proto__": 1}'`,
    "'constructor'",
    'constructor',
    '``',
    '@v',
    '()',
  ],
);

export const anyToken = fc.oneof(
  edgeValue,
  fc.constantFrom(...new Set(TRANSCRIPTS.flat().flatMap(tokensOf))),
  fc.constantFrom(
    '(',
    ')',
    ',',
    '.',
    ';',
    '?',
    '*',
    "'",
    '"',
    '`',
    '\\',
    '/*',
    '/*!',
    '/*+',
    '*/',
    '-- ',
    '#',
    '\0',
    '\x81',
  ),
);
