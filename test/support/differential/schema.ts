/** Random tables and rows. Values come from small pools, so that joins match and keys collide. */
import type { Random } from './random';

export type Family = 'integer' | 'decimal' | 'double' | 'text' | 'date' | 'datetime' | 'time';

export interface Column {
  readonly name: string;
  readonly family: Family;
  readonly type: string;
}

export interface Table {
  readonly name: string;
  /** Without `id`, the primary key. */
  readonly columns: readonly Column[];
}

const TYPES: Readonly<Record<Family, readonly string[]>> = {
  integer: ['TINYINT', 'SMALLINT UNSIGNED', 'MEDIUMINT', 'INT', 'INT UNSIGNED', 'BIGINT', 'BIGINT UNSIGNED'],
  decimal: ['DECIMAL(5,2)', 'DECIMAL(12,4)', 'DECIMAL(20,0)'],
  double: ['DOUBLE', 'DOUBLE', 'DOUBLE(14,3)', 'FLOAT'],
  text: ['VARCHAR(12)', 'CHAR(8)', 'VARCHAR(3)'],
  date: ['DATE'],
  datetime: ['DATETIME', 'DATETIME(6)', 'TIMESTAMP(3) NULL'],
  time: ['TIME', 'TIME(6)'],
};
export const FAMILIES = Object.keys(TYPES) as Family[];

const COLLATIONS = ['utf8mb4_general_ci', 'utf8mb4_unicode_ci', 'utf8mb4_unicode_520_ci', 'utf8mb4_bin'];

const quoted = (texts: readonly string[]) => texts.map((text) => `'${text}'`);

export const VALUES: Readonly<Record<Family, readonly string[]>> = {
  integer: '0 1 1 2 3 5 7 12 -1 -3 100 127 255 1000 -40000 2147483647'.split(' '),
  decimal: '0.0 1.0 0.5 1.5 2.5 -0.5 -2.25 3.14 12.00 99.99 0.001 1234.5678'.split(' '),
  double: '0e0 1e0 5e-1 -25e-1 125e-3 3e0 1e3 1e10'.split(' '),
  text: quoted([
    '',
    'a',
    'A',
    'a ',
    'ab',
    'Abc',
    'b',
    'é',
    'ß',
    'ss',
    'a,b',
    ' x',
    '中',
    '12',
    '-3',
    '1.5',
    'a%',
  ]),
  date: quoted(['2024-02-29', '2023-12-31', '2024-01-01', '2000-01-02', '1999-03-31', '2021-01-03']),
  datetime: quoted([
    '2024-02-29 23:59:59',
    '2024-01-01 00:00:00',
    '2023-12-31 12:30:45.25',
    '1999-03-31 01:02:03',
  ]),
  time: quoted(['00:00:00', '01:02:03', '23:59:59', '12:30:45.25', '100:00:00', '-01:30:00']),
};

export function randomTable(random: Random, name: string): Table {
  const families = [...FAMILIES, 'integer', 'text'] as const;
  const columns = families.map((family, position) => ({
    name: `c${position}`,
    family,
    type: random.pick(TYPES[family]),
  }));
  return { name, columns };
}

export function randomCollation(random: Random): string {
  return random.pick(COLLATIONS);
}

/** About half of the tables have no index but the primary key. */
export function createTable(random: Random, { name, columns }: Table, collation: string): string {
  const index = () => `KEY (${[...new Set(random.times(1, 2, () => random.pick(columns).name))].join(', ')})`;
  const elements = [
    'id INT PRIMARY KEY',
    ...columns.map((column) => `${column.name} ${column.type}`),
    ...(random.percent(50) ? random.times(2, 6, index) : []),
  ];
  return `CREATE TABLE ${name} (${elements.join(', ')}) COLLATE ${collation}`;
}

/** A value may not fit its column. */
export function randomRow(random: Random, { columns }: Table, id: number): string {
  return `(${id}, ${columns.map(({ family }) => (random.percent(12) ? 'NULL' : random.pick(VALUES[family]))).join(', ')})`;
}
