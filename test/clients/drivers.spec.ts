/** Node's drivers and ORMs, unchanged, each in a database of its own. `run.sh` has those of other languages. */
import knex from 'knex';
import { DataTypes, Op, Sequelize, UniqueConstraintError } from 'sequelize';
import { DataSource, EntitySchema, IsNull, TableColumn } from 'typeorm';
import { Cluster } from '../support/cluster';

let cluster, port;
const host = '127.0.0.1';
const BORN = new Date('1815-12-10T01:02:03.456Z');
const abandon = () => Promise.reject(new Error('abandoned'));

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  port = cluster.sqlPort;
  for (const name of ['plain', 'typeorm', 'knex', 'sequelize'])
    await cluster.query(`CREATE DATABASE ${name}`);
});
afterAll(() => cluster?.remove());

it('mysql2', async () => {
  const db = await cluster.connect({ database: 'plain', dateStrings: false, timezone: 'Z' });
  await db.query(
    'CREATE TABLE person (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20), born DATETIME(3), photo BLOB, facts JSON)',
  );
  const insert = 'INSERT INTO person (name, born, photo, facts) VALUES (?, ?, ?, ?)';
  const [first] = await db.execute(insert, ['Ada 🧮', BORN, Buffer.from([0, 255]), { notes: [1] }]);
  await db.execute(insert, [null, null, null, null]);
  const [batch] = await db.query('INSERT INTO person (name) VALUES ?', [[['b'], ['c']]]);
  expect([first.insertId, batch.insertId, batch.affectedRows]).toEqual([1, 3, 2]);

  await db.beginTransaction();
  await db.execute('DELETE FROM person WHERE id > ?', [0]);
  await db.rollback();
  expect((await db.execute('SELECT * FROM person WHERE id <= ? ORDER BY id', [2]))[0]).toEqual([
    { id: 1, name: 'Ada 🧮', born: BORN, photo: Buffer.from([0, 255]), facts: { notes: [1] } },
    { id: 2, name: null, born: null, photo: null, facts: null },
  ]);
  expect((await db.query('DESCRIBE person'))[0].map((column) => column.Type)).toContain('datetime(3)');
});

it('TypeORM', async () => {
  const id = { type: 'int', primary: true, generated: true };
  const author = new EntitySchema({
    name: 'author',
    columns: {
      id,
      name: { type: 'varchar', length: 40, unique: true, comment: 'As printed' },
      born: { type: 'datetime', precision: 3, nullable: true },
      role: { type: 'enum', enum: ['writer', 'editor'], default: 'writer' },
      active: { type: 'boolean', default: true },
      facts: { type: 'json', nullable: true },
      created: { type: 'datetime', createDate: true },
    },
    relations: { books: { type: 'one-to-many', target: 'book', inverseSide: 'author', cascade: true } },
  });
  const book = new EntitySchema({
    name: 'book',
    columns: {
      id,
      title: { type: 'varchar' },
      price: { type: 'decimal', precision: 6, scale: 2, default: 0 },
    },
    indices: [{ columns: ['title'] }],
    relations: { author: { type: 'many-to-one', target: 'author', onDelete: 'CASCADE' } },
  });
  class AddPages1700000000000 {
    up = (runner) =>
      runner.addColumn('book', new TableColumn({ name: 'pages', type: 'int', isNullable: true }));
    down = (runner) => runner.dropColumn('book', 'pages');
  }
  const source = await new DataSource({
    ...{ type: 'mysql', host, port, username: 'root', database: 'typeorm', timezone: 'Z' },
    entities: [author, book],
    migrations: [AddPages1700000000000],
    synchronize: true,
  }).initialize();
  try {
    // What it reads back is exactly what it asked for, so it has nothing more to change.
    const pending = async () =>
      (await source.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);
    expect(await pending()).toEqual([]);
    await source.runMigrations();
    expect(await pending()).toEqual([expect.stringContaining('DROP COLUMN `pages`')]);
    await source.undoLastMigration();

    const [authors, books] = [source.getRepository(author), source.getRepository(book)];
    await authors.save({
      name: 'Ada',
      born: BORN,
      facts: { a: 1 },
      books: [{ title: 'Notes' }, { title: 'Letters' }],
    });
    await authors.insert([{ name: 'Bo' }, { name: 'Cy', born: null }]);
    await authors.upsert({ name: 'Bo', role: 'editor' }, ['name']);
    await expect(source.transaction((manager) => manager.delete(author, 1).then(abandon))).rejects.toThrow(
      'abandoned',
    );
    const [page, total] = await authors.findAndCount({
      relations: { books: true },
      order: { id: 'ASC' },
      take: 2,
    });
    expect([total, page[0].books.length]).toEqual([3, 2]);
    expect(page).toMatchObject([{ born: BORN, active: true, facts: { a: 1 } }, { role: 'editor' }]);
    await authors.delete({ name: 'Ada' });
    expect([await books.count(), await authors.countBy({ born: IsNull() })]).toEqual([0, 2]);
    await source.dropDatabase();
  } finally {
    await source.destroy();
  }
});

it('Knex', async () => {
  const db = knex({ client: 'mysql2', connection: { host, port, user: 'root', database: 'knex' } });
  const migration = {
    async up({ schema }) {
      await schema
        .createTable('author', (table) => {
          table.increments();
          table.string('name', 40).unique();
          table.timestamps(true, true);
        })
        .createTable('book', (table) => {
          table.increments();
          table.integer('writer').unsigned().references('author.id').onDelete('CASCADE');
          table.string('title');
        })
        .alterTable('book', (table) => {
          table.renameColumn('writer', 'author');
          table.string('title', 80).notNullable().defaultTo('none').alter();
        });
    },
    down: ({ schema }) => schema.dropTable('book').dropTable('author'),
  };
  const migrationSource = {
    getMigrations: () => ['first'],
    getMigrationName: String,
    getMigration: () => migration,
  };
  try {
    await db.migrate.latest({ migrationSource });
    expect(await db.schema.hasColumn('book', 'author')).toBe(true);
    expect(await db('book').columnInfo('title')).toEqual({
      type: 'varchar',
      maxLength: 80,
      nullable: false,
      defaultValue: 'none',
    });

    expect(await db('author').insert([{ name: 'Ada' }, { name: null }])).toEqual([1]);
    await db.batchInsert('book', [{ author: 1 }, { author: 1 }, { author: 2 }], 2);
    await db('author').insert({ id: 2, name: 'Bo' }).onConflict('id').merge();
    await db.transaction(async (outer) => {
      await outer('book').where({ id: 3 }).update({ title: 'kept' });
      await expect(outer.transaction((inner) => inner('book').delete().then(abandon))).rejects.toThrow(
        'abandoned',
      );
    });
    const counted = db('author')
      .join('book', 'book.author', 'author.id')
      .select('name')
      .min({ title: 'title' });
    expect(await counted.count({ books: '*' }).groupBy('name').orderBy('name')).toEqual([
      { name: 'Ada', title: 'none', books: 2 },
      { name: 'Bo', title: 'kept', books: 1 },
    ]);
    await db.migrate.rollback({ migrationSource });
    expect(await db.schema.hasTable('book')).toBe(false);
  } finally {
    await db.destroy();
  }
});

it('Sequelize', async () => {
  const db = new Sequelize('sequelize', 'root', '', { dialect: 'mysql', host, port, logging: false });
  const Author = db.define('author', {
    name: { type: DataTypes.STRING(40), unique: true },
    born: DataTypes.DATE(3),
    facts: DataTypes.JSON,
  });
  const Book = db.define('book', { title: DataTypes.STRING }, { indexes: [{ fields: ['title'] }] });
  Author.hasMany(Book, { onDelete: 'CASCADE' });
  try {
    await db.sync();
    await db.sync({ alter: true });
    const schema = db.getQueryInterface();
    await schema.addColumn('books', 'pages', DataTypes.INTEGER);
    await schema.renameColumn('books', 'pages', 'leaves');
    expect(await schema.describeTable('books')).toMatchObject({
      id: { primaryKey: true },
      leaves: { type: 'INT' },
    });
    expect(await schema.getForeignKeyReferencesForTable('books')).toMatchObject([
      { referencedTableName: 'authors' },
    ]);

    await Author.create(
      { name: 'Ada', born: BORN, facts: { field: 'sums' }, books: [{ title: 'Notes' }] },
      { include: Book },
    );
    await Author.bulkCreate([{ name: 'Bo', born: null }, { name: 'Cy' }]);
    await Author.update({ name: 'Di' }, { where: { name: { [Op.like]: 'c%' } } });
    await expect(Author.create({ name: 'Bo' })).rejects.toThrow(UniqueConstraintError);
    expect((await Author.findOrCreate({ where: { name: 'Di' } }))[1]).toBe(false);
    await expect(
      db.transaction((transaction) => Author.destroy({ where: {}, transaction }).then(abandon)),
    ).rejects.toThrow('abandoned');
    const found = await Author.findOne({ where: { facts: { field: 'sums' } }, include: Book });
    expect(found.toJSON()).toMatchObject({ name: 'Ada', born: BORN, books: [{ title: 'Notes' }] });
    await found.destroy();
    expect([await Author.count(), await Book.count()]).toEqual([2, 0]);
    await schema.dropAllTables();
    expect(await schema.showAllTables()).toEqual([]);
  } finally {
    await db.close();
  }
});
