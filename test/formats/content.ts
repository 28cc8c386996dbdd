/** What a fixture holds, and the questions whose answers are kept with it. Extend both when a stored format grows. */
export const BACKUP_PASSWORD = 'fixture';
export const READER = { user: 'reader', password: 'reader' };

const COLLATIONS = [
  'utf8mb4_general_ci',
  'utf8mb4_bin',
  'utf8mb4_unicode_ci',
  'utf8mb4_unicode_520_ci',
  'utf8mb4_0900_ai_ci',
  'gbk_chinese_ci',
  'latin1_swedish_ci',
];

const PARTITIONINGS = {
  by_hash: 'HASH (id) PARTITIONS 3',
  by_key: 'KEY (name) PARTITIONS 3',
  by_range: 'RANGE (id) (PARTITION p0 VALUES LESS THAN (3), PARTITION p1 VALUES LESS THAN MAXVALUE)',
  by_list: 'LIST (id) (PARTITION p0 VALUES IN (1, 4), PARTITION p1 VALUES IN (2, 3, 5))',
};

/** Each column has an index, so each type is stored as a key too. */
const TYPES: readonly (readonly [type: string, low: string, high: string])[] = [
  ['TINYINT', '-128', '127'],
  ['BIGINT', '-9223372036854775808', '9223372036854775807'],
  ['BIGINT UNSIGNED', '0', '18446744073709551615'],
  ['DECIMAL(30, 10)', '-12345678901234567890.0123456789', '0.5'],
  ['FLOAT', '-1.5', '1024.25'],
  ['DOUBLE', '-2.5e-300', '1e300'],
  ['BIT(9)', '1', '300'],
  ['YEAR', '1901', '2155'],
  ['DATE', "'1000-01-01'", "'9999-12-31'"],
  ['TIME(6)', "'-838:59:58.5'", "'12:34:56.789012'"],
  ['DATETIME(6)', "'1969-12-31 23:59:59.999999'", "'2026-02-28 12:00:00'"],
  ['TIMESTAMP(3) NULL', "'1970-01-02 00:00:00.001'", "'2038-01-01 00:00:00'"],
  ['CHAR(5)', "''", "'né'"],
  ['VARBINARY(9)', '0x00', '0x00ff00'],
  ["ENUM('small', 'large')", "'small'", "'large'"],
  ["SET('a', 'b', 'c')", "'a'", "'b,c'"],
];

/** In the full set, which has its own log. */
export const FIRST_WRITES = [
  "SET GLOBAL time_zone = '+00:00', SESSION time_zone = '+00:00', GLOBAL wait_timeout = 7200",
  'ALTER SYSTEM SET undo_retention = 900',
  `CREATE TABLE typed (id INT PRIMARY KEY, document JSON, ${TYPES.map(([type], at) => `c${at} ${type}, KEY (c${at})`).join(', ')})`,
  `INSERT INTO typed VALUES (1, '{"b": [1, 2.5, null], "a": "é"}', ${TYPES.map(([, low]) => low).join()}), (2, 'true', ${TYPES.map(([, , high]) => high).join()})`,
  'INSERT INTO typed (id) VALUES (3)',
  ...COLLATIONS.flatMap((name) => [
    `CREATE TABLE ${name} (word VARCHAR(9) COLLATE ${name} PRIMARY KEY)`,
    `INSERT INTO ${name} VALUES ('Zoo'), ('été'), ('apple'), ('${name.startsWith('latin1') ? 'ß' : '数据'}')`,
  ]),
  ...Object.entries(PARTITIONINGS).flatMap(([name, clause]) => [
    `CREATE TABLE ${name} (id INT, name VARCHAR(9), PRIMARY KEY (id, name)) PARTITION BY ${clause}`,
    `INSERT INTO ${name} VALUES (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four'), (5, 'five')`,
  ]),
  'CREATE TABLE customer (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20) NOT NULL UNIQUE)',
  `CREATE TABLE purchase (customer INT REFERENCES customer (id) ON DELETE CASCADE, amount INT CHECK (amount > 0),
    doubled INT AS (amount * 2) STORED, seen DATETIME DEFAULT '2026-01-01') TTL (seen + INTERVAL 500 YEAR)`,
  "INSERT INTO customer (name) VALUES ('first'), ('second'), ('third')",
  'INSERT INTO purchase (customer, amount) VALUES (1, 10), (2, 20), (3, 30), (3, 40)',
  'CREATE VIEW spending AS SELECT name, SUM(amount) AS total FROM customer JOIN purchase ON customer = id GROUP BY name',
  'CREATE TABLE dropped (id INT) SELECT 1 AS id',
  `CREATE USER ${READER.user} IDENTIFIED BY '${READER.password}'`,
  `GRANT SELECT ON test.spending TO ${READER.user}`,
];

/** In the incremental set, which is encrypted. */
export const SECOND_WRITES = [
  "ALTER TABLE customer ADD COLUMN city VARCHAR(9) DEFAULT 'unknown'",
  'DELETE FROM customer WHERE id = 2',
  'DROP TABLE dropped',
];

export const LOADED_ROWS = Array.from({ length: 200 }, (_, id) => `${id}\trow ${id}\n`).join('');

/** In the archive. The data directory has those after the load in its log alone. */
export const LAST_WRITES = [
  'CREATE TABLE loaded (id INT PRIMARY KEY, name VARCHAR(9), KEY (name))',
  "LOAD DATA /*+ direct(true, 0) */ LOCAL INFILE 'rows' INTO TABLE loaded",
  'CREATE TABLE large (id INT PRIMARY KEY, body LONGTEXT)',
  // More than one log record holds.
  "INSERT INTO large VALUES (1, REPEAT('abc', 400000))",
  "INSERT INTO customer (name, city) VALUES ('fourth', 'Oslo')",
  'UPDATE purchase SET amount = 11 WHERE customer = 1',
];

/** Rows are looked up by key as well as scanned: only that shows a key's encoding, or a partition's rule, to have changed. */
export const TENANT_QUESTIONS = [
  'SELECT @@global.wait_timeout AS timeout',
  'SHOW TABLES',
  'SELECT * FROM typed ORDER BY id',
  ...TYPES.map(
    ([, low, high], at) =>
      `SELECT id FROM typed FORCE INDEX (c${at}) WHERE c${at} IN (${low}, ${high}) ORDER BY c${at}`,
  ),
  ...COLLATIONS.flatMap((name) => [
    `SELECT word FROM ${name} ORDER BY word`,
    `SELECT word FROM ${name} WHERE word IN ('Zoo', 'APPLE', 'été') ORDER BY word`,
  ]),
  ...Object.keys(PARTITIONINGS).flatMap((name) => [
    `SELECT id FROM ${name} PARTITION (p1) ORDER BY id`,
    `SELECT id FROM ${name} WHERE id = 4 AND name = 'four'`,
  ]),
  'SELECT * FROM customer ORDER BY id',
  'SELECT * FROM purchase ORDER BY amount',
  'SELECT * FROM spending ORDER BY name',
  "SELECT COUNT(*) AS n, SUM(id) AS total FROM loaded FORCE INDEX (name) WHERE name >= 'row 1'",
  'SELECT LENGTH(body) AS length, MD5(body) AS digest FROM large',
  `SHOW GRANTS FOR ${READER.user}`,
  "SELECT value FROM oceanbase.V$OB_PARAMETERS WHERE name = 'undo_retention'",
];

/** For sys. They need every service's events, and the projections that are rebuilt from those. */
export const CLUSTER_QUESTIONS = [
  'SELECT tenant_id, tenant_name, locality, status FROM DBA_OB_TENANTS ORDER BY 1',
  "SELECT name, max_cpu, memory_size FROM DBA_OB_UNIT_CONFIGS WHERE name LIKE 'kept%'",
  'SELECT job_type, job_status, tenant_id FROM DBA_OB_TENANT_JOBS ORDER BY job_id',
  'SELECT round_id, status FROM CDB_OB_ARCHIVELOG_SUMMARY',
  'SELECT backup_set_id, backup_type, status, encryption_mode FROM CDB_OB_BACKUP_SET_FILES ORDER BY 1',
  'SELECT status FROM CDB_OB_BACKUP_VALIDATE_JOB_HISTORY',
  'SELECT task_id, status FROM CDB_OB_KV_TTL_TASK_HISTORY WHERE tablet_id = -1',
  'SELECT restore_tenant_name, status FROM CDB_OB_RESTORE_HISTORY ORDER BY job_id LIMIT 1',
];
