/** Random statements, each of which has one right answer whatever plan is chosen for it. */
import { Expressions } from './expressions';
import { Random } from './random';
import { createTable, FAMILIES, randomCollation, randomRow, randomTable, type Table } from './schema';

const ROWS = 12;
const STATEMENTS = 150;
const DEPTH = 2;

/** Texts that are equal may be spelt differently, and either may stand for their group. */
const KEY_FAMILIES = ['integer', 'decimal', 'date', 'time'] as const;

class Statements {
  constructor(
    private readonly random: Random,
    private readonly tables: readonly Table[],
  ) {}

  next(): string[] {
    const { random } = this;
    if (random.percent(15)) return this.change();
    const kinds = [
      'projection',
      'projection',
      'projection',
      'filter',
      'join',
      'grouping',
      'subquery',
      'union',
    ] as const;
    return [this[random.pick(kinds)]()];
  }

  private projection(): string {
    const [from, values] = this.source('a');
    return `SELECT ${values.of(this.random.pick(FAMILIES), DEPTH)} v FROM ${from} ORDER BY id`;
  }

  private filter(): string {
    const { random } = this;
    const [from, values] = this.source('a');
    const direction = random.pick(['ASC', 'DESC']);
    const order = `${values.column(random.pick(FAMILIES))} ${direction}, id ${direction}`;
    return `SELECT id FROM ${from} WHERE ${this.where(values)} ORDER BY ${order} LIMIT ${1 + random.below(ROWS)}`;
  }

  private join(): string {
    const { random } = this;
    const [[left, leftValues], [right, rightValues]] = [this.source('a'), this.source('b')];
    const family = random.pick(FAMILIES);
    const match = `${leftValues.column(family)} ${random.pick(['=', '=', '<=>', '<'])} ${rightValues.column(family)}`;
    const on = random.percent(50) ? match : `${match} AND ${rightValues.search()}`;
    const where = random.percent(50) ? 'TRUE' : this.where(random.pick([leftValues, rightValues]));
    const kind = random.pick(['INNER', 'LEFT', 'RIGHT']);
    return `SELECT a.id, b.id FROM ${left} ${kind} JOIN ${right} ON ${on} WHERE ${where} ORDER BY 1, 2`;
  }

  private grouping(): string {
    const { random } = this;
    const [from, values] = this.source('a');
    const sorted = values.column(random.pick(FAMILIES));
    const aggregate = () =>
      random.pick([
        `COUNT(DISTINCT ${values.column(random.pick(FAMILIES))})`,
        `${random.pick(['SUM', 'AVG'])}(${values.of(random.pick(['integer', 'decimal']), 1)})`,
        `${random.pick(['MIN', 'MAX'])}(${values.column(random.pick(KEY_FAMILIES))})`,
        `GROUP_CONCAT(id ORDER BY ${sorted} IS NULL, ${sorted}, id)`,
      ]);
    const rest = `${aggregate()} x, ${aggregate()} y FROM ${from} WHERE ${random.percent(50) ? 'TRUE' : this.where(values)}`;
    if (random.percent(30)) return `SELECT ${rest}`;
    const key = values.column(random.pick(KEY_FAMILIES));
    return `SELECT ${key}, ${rest} GROUP BY 1 HAVING COUNT(*) > ${random.below(2)} ORDER BY 1`;
  }

  private subquery(): string {
    const { random } = this;
    const [[from, outer], [inside, inner]] = [this.source('a'), this.source('b')];
    const family = random.pick(FAMILIES);
    const [subject, item, rest] = [
      outer.column(family),
      inner.column(family),
      `FROM ${inside} WHERE ${inner.search()}`,
    ];
    const test = random.pick([
      `${subject} ${random.pick(['IN', 'NOT IN', '> ALL', '<= ANY'])} (SELECT ${item} ${rest})`,
      `${random.pick(['EXISTS', 'NOT EXISTS'])} (SELECT 1 ${rest} AND ${item} = ${subject})`,
      `(SELECT COUNT(*) ${rest} AND ${item} < ${subject}) > 1`,
    ]);
    return `SELECT id FROM ${from} WHERE ${test} ORDER BY id`;
  }

  private union(): string {
    const family = this.random.pick(KEY_FAMILIES);
    const side = ([from, values]: [string, Expressions]) =>
      `SELECT ${values.column(family)} v FROM ${from} WHERE ${values.search()}`;
    const operator = this.random.pick(['UNION', 'UNION ALL', 'INTERSECT', 'EXCEPT']);
    return `${side(this.source('a'))} ${operator} ${side(this.source('b'))} ORDER BY 1`;
  }

  /** A change, and a look at all that it left. */
  private change(): string[] {
    const { random } = this;
    const table = random.pick(this.tables);
    const values = new Expressions(random, table.columns);
    const { name, family } = random.pick(table.columns);
    const row = randomRow(random, table, 1 + random.below(2 * ROWS));
    const statement = random.pick([
      `INSERT ${random.pick(['', 'IGNORE'])} INTO ${table.name} VALUES ${row}`,
      `REPLACE INTO ${table.name} VALUES ${row}`,
      `INSERT INTO ${table.name} VALUES ${row} ON DUPLICATE KEY UPDATE ${name} = VALUES(${name})`,
      `UPDATE ${table.name} SET ${name} = ${values.of(family, 0)} WHERE ${values.search()} ORDER BY id`,
      `DELETE FROM ${table.name} WHERE ${values.search()} ORDER BY id LIMIT 1`,
    ]);
    return [statement, `SELECT * FROM ${table.name} ORDER BY id`];
  }

  private where(values: Expressions): string {
    const { random } = this;
    const term = () => (random.percent(70) ? values.search() : values.of('condition', DEPTH));
    return random.times(1, 3, term).join(random.pick([' AND ', ' OR ']));
  }

  private source(alias: string): [from: string, values: Expressions] {
    const { name, columns } = this.random.pick(this.tables);
    const qualified = columns.map((column) => ({ ...column, name: `${alias}.${column.name}` }));
    return [`${name} ${alias}`, new Expressions(this.random, qualified)];
  }
}

/** Tables, their rows, and statements on them. It expects an empty database. */
export function randomScript(seed: number): string[] {
  const random = new Random(seed);
  const collation = randomCollation(random);
  const tables = ['t0', 't1', 't2'].map((name) => randomTable(random, name));
  const statements = new Statements(random, tables);
  const rowsOf = (table: Table) => random.times(ROWS, ROWS, (index) => randomRow(random, table, index + 1));
  return [
    `SET NAMES utf8mb4 COLLATE ${collation}`,
    ...tables.map((table) => createTable(random, table, collation)),
    ...tables.map((table) => `INSERT IGNORE INTO ${table.name} VALUES ${rowsOf(table).join(', ')}`),
    ...tables.map((table) => `SELECT * FROM ${table.name} ORDER BY id`),
    ...random.times(STATEMENTS, STATEMENTS, () => statements.next()).flat(),
  ];
}
