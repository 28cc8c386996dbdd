/** A random table, and random files for it: mostly plain fields, some unusual, and a few that are wrong. */
import { encode } from 'iconv-lite';
import type { Random } from './differential/random';

interface Kind {
  readonly type: string;
  readonly plain: (random: Random) => string;
  readonly odd: readonly string[];
  readonly keyLength?: number;
  readonly isKeyless?: boolean;
}

const pad = (number: number, width = 2) => String(number).padStart(width, '0');
const digits = (random: Random, most: number) => random.times(1, most, () => random.below(10)).join('');
const signed = (random: Random, text: string) => (random.percent(30) ? `-${text}` : text);
const date = (random: Random) =>
  `${random.pick(['1970', '1999', '2000', '2024', '2037'])}-${pad(random.pick([1, 2, 3, 12]))}-${pad(random.pick([1, 15, 28, 29, 31]))}`;
const clock = (random: Random) =>
  `${pad(random.pick([0, 7, 23]))}:${pad(random.below(60))}:${pad(random.below(60))}`;
const fraction = (random: Random) => random.pick(['', '', '.5', '.120', '.000000']);
/** In GBK, the second bytes of 乗 and 亅 are a backslash and a bar. */
const CHARACTERS = Array.from('aAbBzZ019 _~{,;|\t\n\r"\'\\N\0éß€乗亅中😀');
const text = (random: Random) =>
  random
    .times(0, 5, () =>
      random.percent(60) ? String.fromCharCode(32 + random.below(95)) : random.pick(CHARACTERS),
    )
    .join('');

const NUMBERS = [
  '',
  ' 1',
  '+2',
  '-0',
  '007',
  '1.',
  '.5',
  '1.5',
  '1.005',
  '1e2',
  '1e',
  '1e400',
  '-1e-60',
  'x',
  'inf',
  '3.4028236e38',
];
const LIMITS = [
  '127',
  '128',
  '-128',
  '-129',
  '2147483648',
  '9223372036854775808',
  '-9223372036854775808',
  '18446744073709551616',
];
const DATES = [
  '0000-00-00',
  '0001-01-01',
  '1900-02-29',
  '2024-2-3',
  '20240203',
  '2024-00-10',
  '2024-02-03T04:05:06',
  '2024-02-03 24:00:00',
  '1970-01-01 00:00:00',
  '2038-01-19 03:14:08',
  '9999-12-31 23:59:59.9999995',
  '',
];
const TEXTS = ['NULL', 'a ', 'a', 'A', 'longer than any column', 'abc       ', 'x'.repeat(300)];

const number = (type: string, plain: Kind['plain']): Kind => ({ type, plain, odd: [...NUMBERS, ...LIMITS] });
const string = (type: string, keyLength?: number): Kind => ({ type, plain: text, odd: TEXTS, keyLength });
const moment = (type: string): Kind => ({
  type,
  plain: (random) => `${date(random)} ${clock(random)}${fraction(random)}`,
  odd: DATES,
});

const INT = number('INT', (random) => signed(random, digits(random, 2)));
const DATE: Kind = { type: 'DATE', plain: date, odd: DATES };
const COLLATIONS = [
  'utf8mb4_general_ci',
  'utf8mb4_bin',
  'utf8mb4_unicode_ci',
  'utf8mb4_unicode_520_ci',
  'utf8mb4_0900_ai_ci',
  'utf8mb4_0900_bin',
  'utf8mb3_general_ci',
  'gbk_chinese_ci',
  'gbk_bin',
  'latin1_swedish_ci',
  'ascii_bin',
];
const KINDS: readonly Kind[] = [
  INT,
  number('TINYINT UNSIGNED', (random) => digits(random, 2)),
  number('BIGINT', (random) => signed(random, digits(random, 18))),
  number('BIGINT UNSIGNED', (random) => `1${digits(random, 19)}`),
  number('DECIMAL(6,2)', (random) => signed(random, `${digits(random, 4)}.${digits(random, 2)}`)),
  number('DECIMAL(40,20)', (random) => signed(random, `${digits(random, 3)}.${digits(random, 20)}`)),
  number('DECIMAL(25,0) UNSIGNED', (random) => digits(random, 25)),
  number('DOUBLE', (random) =>
    signed(random, `${digits(random, 9)}.${digits(random, 12)}e${signed(random, digits(random, 2))}`),
  ),
  number('FLOAT', (random) => signed(random, `${digits(random, 5)}.${digits(random, 5)}`)),
  number('YEAR', (random) => String(1901 + random.below(255))),
  DATE,
  ...['DATETIME', 'DATETIME(3)', 'TIMESTAMP(6)'].map(moment),
  {
    type: 'TIME(2)',
    plain: (random) => signed(random, clock(random) + fraction(random)),
    odd: ['838:59:59', '838:59:59.5', '839:00:00', '1:02:03', '12:30', '123456', '-00:00:00', '10:60:00'],
  },
  ...COLLATIONS.map((collation) => string(`VARCHAR(5) COLLATE ${collation}`)),
  string('CHAR(5)'),
  string('VARCHAR(5)', 2),
  string('TEXT COLLATE utf8mb4_0900_ai_ci', 3),
  string('BINARY(12)'),
  string('VARBINARY(12)'),
  string('BLOB', 2),
  {
    type: "ENUM('b','a','3','é')",
    plain: (random) => random.pick(['a', 'b', '3']),
    odd: ['A', '1', 'é', 'a ', '', 'c'],
  },
];
/** A table with one of these has all its rows built by the SQL engine. */
const RARE_KINDS: readonly Kind[] = [
  { type: "SET('a','b')", plain: (random) => random.pick(['a', 'b,a', '']), odd: ['c'] },
  { type: 'JSON', plain: (random) => `[${random.below(9)}]`, odd: [], isKeyless: true },
];

const PARTITIONINGS: readonly (readonly [Kind | undefined, string])[] = [
  [INT, 'HASH (c0) PARTITIONS 3'],
  [INT, 'LINEAR HASH (c0) PARTITIONS 5'],
  [undefined, 'KEY (c0) PARTITIONS 4'],
  [
    INT,
    'RANGE (c0) SUBPARTITION BY KEY (c0) SUBPARTITIONS 2 (PARTITION a VALUES LESS THAN (0), PARTITION b VALUES LESS THAN (9), PARTITION c VALUES LESS THAN MAXVALUE)',
  ],
  [INT, 'LIST (c0) (PARTITION a VALUES IN (5, 1, NULL), PARTITION b VALUES IN (0, 2, 3, 4, -1))'],
  [DATE, 'RANGE (YEAR(c0)) (PARTITION a VALUES LESS THAN (2000), PARTITION b VALUES LESS THAN MAXVALUE)'],
  [DATE, 'HASH (TO_DAYS(c0)) PARTITIONS 7'],
  [DATE, 'HASH (MONTH(c0)) PARTITIONS 3'],
  [
    DATE,
    "RANGE COLUMNS (c0) (PARTITION a VALUES LESS THAN ('2000-02-29'), PARTITION b VALUES LESS THAN (MAXVALUE))",
  ],
  [INT, 'HASH (c0 + 1) PARTITIONS 2'],
];

const FIELD_ENDS = [',', '\t', '|', '||', '<=>', '\n;', '、'];
const LINE_ENDS = ['\n', '\n', '\r\n', '|\n', ',,;', '~~', '。'];

export interface RandomLoad {
  /** What follows the table's name in CREATE TABLE. */
  readonly definition: string;
  /** What follows the table's name in LOAD DATA. */
  readonly clauses: string;
  readonly file: () => Buffer;
}

/** With `mayNumber`, the table may have an AUTO_INCREMENT column. */
export function randomLoad(random: Random, mayNumber: boolean): RandomLoad {
  const [first, partitioning] = random.percent(35) ? random.pick(PARTITIONINGS) : [];
  const kinds = random.times(2, 5, () => random.pick(random.percent(2) ? RARE_KINDS : KINDS));
  if (partitioning) kinds[0] = first ?? random.pick(KINDS.filter(({ keyLength }) => keyLength === undefined));
  const parts = kinds.flatMap(({ keyLength, isKeyless }, at) =>
    isKeyless ? [] : [keyLength ? `c${at}(${keyLength})` : `c${at}`],
  );
  const key = () =>
    [...new Set([...(partitioning ? ['c0'] : []), ...random.times(1, 2, () => random.pick(parts))])].join();
  const hasPrimaryKey = parts.length > 0 && !parts.join().includes('(') && random.percent(70);
  const numbering = mayNumber && random.percent(30) ? random.pick(['given', 'omitted']) : undefined;
  const elements = [
    ...kinds.map(({ type }, at) => `c${at} ${type}`),
    'kept DECIMAL(4,1) DEFAULT 2.5',
    ...(numbering ? ['id INT NOT NULL AUTO_INCREMENT', 'KEY (id)'] : []),
    ...(hasPrimaryKey ? [`PRIMARY KEY (${key()})`] : []),
    ...random.times(0, parts.length && 3, () =>
      random.percent(50) ? `UNIQUE (${key()})` : `KEY (${key()}, kept)`,
    ),
  ];
  const targets = kinds.map((kind, at) => ({ kind, name: `c${at}` }));
  if (numbering === 'given') targets.push({ kind: number('', () => digits(random, 3)), name: 'id' });
  if (random.percent(15)) targets.unshift({ kind: string(''), name: '@unused' });

  const charset = random.pick(['utf8mb4', 'utf8mb4', 'gbk', 'latin1']);
  const bytesOf = (each: string) => encode(each, { gbk: 'gbk', latin1: 'cp1252' }[charset] ?? 'utf8');
  const usable = (ends: readonly string[]) => random.pick(charset === 'latin1' ? ends.slice(0, -1) : ends);
  const [fieldEnd, lineEnd] = [usable(FIELD_ENDS), usable(LINE_ENDS)];
  const [enclosure, escape] = [random.pick(['', '"', '"']), random.pick(['\\', '\\', '"', ''])];
  const literal = (each: string) => `X'${bytesOf(each).toString('hex')}'`;

  const write = (value: string) => {
    const isEnclosed = enclosure !== '' && random.percent(60);
    // Now and then a field is not protected, and swallows or splits others.
    const protects = (character: string) =>
      (isEnclosed ? [enclosure, escape] : [enclosure, escape, fieldEnd[0], lineEnd[0]]).includes(character) &&
      random.percent(98);
    const inside = Array.from(value, (character) => {
      if (escape === '\\' && character === '\n' && random.percent(50)) return '\\n';
      if (!protects(character)) return escape === '\\' && random.percent(5) ? escape + character : character;
      return (isEnclosed && character === enclosure && random.percent(50) ? enclosure : escape) + character;
    }).join('');
    return isEnclosed ? enclosure + inside + enclosure : inside;
  };
  const earlier = targets.map((): string[] => []);
  const field = ({ kind }: { kind: Kind }, at: number) => {
    const seen = earlier[at] ?? [];
    if (random.percent(4)) return random.pick(['\\N', 'NULL', '"\\N"']);
    const isOdd = kind.odd.length > 0 && random.percent(8);
    const value = isOdd
      ? random.pick(kind.odd)
      : seen.length > 0 && random.percent(25)
        ? random.pick(seen)
        : kind.plain(random);
    seen.push(value);
    return write(value);
  };
  const line = () => {
    const fields = targets.map(field);
    if (random.percent(4))
      fields.splice(random.below(fields.length + 1), random.below(2), ...random.times(0, 1, () => ''));
    const bytes = bytesOf(fields.join(fieldEnd) + lineEnd);
    if (random.percent(2)) bytes[random.below(bytes.length)] = random.below(256);
    return bytes;
  };
  return {
    definition: `(${elements.join(', ')})${partitioning ? ` PARTITION BY ${partitioning}` : ''}`,
    clauses:
      `CHARACTER SET ${charset} FIELDS TERMINATED BY ${literal(fieldEnd)} ENCLOSED BY ${literal(enclosure)} ESCAPED BY ${literal(escape)} ` +
      `LINES TERMINATED BY ${literal(lineEnd)} IGNORE ${random.below(3)} LINES (${targets.map(({ name }) => name).join()})`,
    file: () => {
      const bytes = Buffer.concat(random.times(0, 70, line));
      return bytes.subarray(0, bytes.length - random.pick([0, 0, 1, 2]));
    },
  };
}
