/** The dump and check tools of MariaDB and MySQL. Each case is skipped without its programs, or its data. */
import { readFileSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { Cluster } from '../support/cluster';
import { HAS_MARIADB, MariaDb } from '../support/mariadb';
import { isInstalled, run } from '../support/processes';
import { findPublicData } from '../support/public-data';

const chinook = findPublicData('chinook.sql');

/** A dump goes on after some errors, and only mentions them. So any complaint is a failure. */
async function tool(name, server, flags, input) {
  const login = [
    '--no-defaults',
    '-h127.0.0.1',
    `-P${server.sqlPort}`,
    '-uroot',
    '--default-character-set=utf8mb4',
  ];
  const { status, stdout, stderr } = await run(name, [...login, ...flags], { input });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

async function contentsOf(server, database) {
  const tables = (await server.query(`SHOW TABLES FROM ${database}`)).flat().sort();
  const keys = await server.query(
    `SELECT TABLE_NAME, CONSTRAINT_NAME, COLUMN_NAME, REFERENCED_TABLE_NAME FROM information_schema.KEY_COLUMN_USAGE
     WHERE TABLE_SCHEMA = '${database}' ORDER BY 1, 2, 3`,
  );
  const rows = await Promise.all(
    tables.map((table) => server.query(`SELECT * FROM ${database}.${table} ORDER BY 1, 2`)),
  );
  const programs = await server.query(
    `SELECT ROUTINE_DEFINITION, ROUTINE_COMMENT FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = '${database}'
     UNION ALL SELECT ACTION_STATEMENT, ACTION_TIMING FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = '${database}'
     UNION ALL SELECT EVENT_DEFINITION, STARTS FROM information_schema.EVENTS WHERE EVENT_SCHEMA = '${database}'`,
  );
  const indexes = await server.query(
    `SELECT TABLE_NAME, COLUMN_NAME, INDEX_TYPE FROM information_schema.STATISTICS
     WHERE TABLE_SCHEMA = '${database}' AND INDEX_TYPE <> 'BTREE' ORDER BY 1, 2`,
  );
  return { tables, keys, indexes, rows, programs };
}

// MariaDB also installs its tools under MySQL's names.
const isMySqls = (name) => isInstalled(name) && !/MariaDB/.test(spawnSync(name, ['--version']).stdout);

describe('all databases', () => {
  const SCHEMA = `CREATE DATABASE alpha; CREATE DATABASE zulu;
    CREATE TABLE alpha.parent (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(20));
    CREATE TABLE zulu.child (id INT PRIMARY KEY, parent INT, body BLOB, FOREIGN KEY (parent) REFERENCES alpha.parent (id));
    CREATE TABLE alpha.place (id INT PRIMARY KEY, name TEXT, at POINT NOT NULL SRID 4326, SPATIAL KEY (at), FULLTEXT (name) WITH PARSER ngram);
    INSERT INTO alpha.place VALUES (1, '北京', ST_GeomFromText('POINT(39.9 116.4)', 4326));
    CREATE VIEW alpha.joined AS SELECT name, child.id FROM alpha.parent JOIN zulu.child ON child.parent = parent.id;
    INSERT INTO alpha.parent (name) VALUES ('Zoë'), ('it''s'); INSERT INTO zulu.child VALUES (1, 2, 'bytes'), (2, NULL, NULL);
    CREATE FUNCTION alpha.loud(s TEXT) RETURNS TEXT DETERMINISTIC RETURN CONCAT(UPPER(s), /*!80000 'é', */ '!');
    CREATE VIEW alpha.shouted AS SELECT alpha.loud(name), id FROM alpha.parent;
    CREATE PROCEDURE zulu.counted(OUT n INT) COMMENT 'it''s' BEGIN SELECT COUNT(*) INTO n FROM child; END;
    CREATE TRIGGER zulu.marked BEFORE INSERT ON zulu.child FOR EACH ROW BEGIN SET NEW.id = NEW.id + 10; END;
    CREATE EVENT zulu.nightly ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01' DO DELETE FROM child;
    CREATE USER narrow; GRANT SELECT, SHOW VIEW, LOCK TABLES, TRIGGER ON zulu.* TO narrow`;
  let cluster, original;
  const contents = () => Promise.all(['alpha', 'zulu'].map((database) => contentsOf(cluster, database)));
  beforeAll(async () => {
    cluster = await Cluster.start({ flags: ['--single-process'] });
    await cluster.query(SCHEMA, { multipleStatements: true });
    original = await contents();
  });
  afterAll(() => cluster.remove());

  describe.each([
    ['mysqldump', 'mysql', 'mysqlcheck', isMySqls('mysqldump')],
    ['mariadb-dump', 'mariadb', 'mariadb-check', isInstalled('mariadb-dump')],
  ])('with %s', (dumper, client, checker, isThere) => {
    const test = isThere ? it : it.skip;

    test.each([['--lock-tables'], ['--single-transaction'], ['--lock-all-tables --flush-privileges']])(
      'are dumped whole with %s, and load again',
      async (flags) => {
        const dump = await tool(dumper, cluster, [
          '--all-databases',
          '--routines',
          '--events',
          // The dump passes through a string, which would spoil a geometry's bytes.
          '--hex-blob',
          ...flags.split(' '),
        ]);
        expect(dump).not.toMatch(/oceanbase|`user`/);
        await cluster.query('DROP DATABASE zulu; DROP DATABASE alpha', { multipleStatements: true });
        await tool(client, cluster, [], dump);
        expect(await contents()).toEqual(original);
      },
    );

    test('are dumped as far as the user may see them', async () => {
      const dump = await tool(dumper, cluster, ['--all-databases', '--no-tablespaces', '-unarrow']);
      expect(dump.match(/^CREATE TABLE \S+/gm)).toEqual(['CREATE TABLE `child`']);
    });

    test.each(['--check', '--analyze'])('pass %s', async (operation) => {
      const report = await tool(checker, cluster, ['-A', operation]);
      expect(report).toMatch(/^alpha.parent +OK$/m);
      expect(report).toMatch(/^zulu.child +OK$/m);
      expect(report).not.toMatch(/error/i);
    });
  });
});

(HAS_MARIADB && chinook ? describe : describe.skip)('a dump of Chinook', () => {
  const servers = {};
  let original;
  beforeAll(async () => {
    servers.Atoll = await Cluster.start({ flags: ['--single-process'] });
    servers.MariaDB = await MariaDb.start();
    for (const server of Object.values(servers)) await tool('mariadb', server, [], readFileSync(chinook));
    original = await contentsOf(servers.MariaDB, 'Chinook');
    expect(original.rows.flat()).toHaveLength(15_607);
  });
  afterAll(() => Promise.all(Object.values(servers).map((server) => server.remove())));

  it.each([
    ['Atoll', 'MariaDB', '--single-transaction'],
    ['Atoll', 'MariaDB', '--lock-tables'],
    ['Atoll', 'Atoll', '--lock-all-tables'],
    ['MariaDB', 'Atoll', '--single-transaction'],
  ])('goes from %s to %s with %s', async (from, to, mode) => {
    const dump = await tool('mariadb-dump', servers[from], [mode, '--routines', '--events', 'Chinook']);
    await tool(
      'mariadb',
      servers[to],
      [],
      `DROP DATABASE IF EXISTS copy; CREATE DATABASE copy; USE copy;\n${dump}`,
    );
    expect(await contentsOf(servers[to], 'copy')).toEqual(original);
  });
});
