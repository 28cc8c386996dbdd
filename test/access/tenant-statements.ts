/**
 * Each statement that acts within a tenant, aimed at what `shop` owns. Its root runs them all, in this order.
 * The first number is the error for a user of `shop` without privileges, and the second for the root of another
 * tenant, sys included. Where an outsider gets none, the statement acts on the outsider's own tenant.
 * `$owner` stands for the id of a connection of shop's root.
 */
export type TenantRow = readonly [sql: string, unprivileged: number, outsider: number];

export const OK = 0;

/** Every name and value that is shop's own has `hush` in it, or is `sales`. */
export const SHOP_SCHEMA = [
  'CREATE DATABASE sales',
  'CREATE TABLE sales.orders (id INT PRIMARY KEY, hush_note VARCHAR(20), amount INT, KEY hush_key (hush_note))',
  "INSERT INTO sales.orders VALUES (1, 'hush', 5)",
  'CREATE TABLE sales.parts (id INT PRIMARY KEY) PARTITION BY RANGE (id) (PARTITION hush VALUES LESS THAN (9))',
  'CREATE VIEW sales.summary AS SELECT hush_note FROM sales.orders',
  `CREATE TABLE sales.cells$f (K VARBINARY(99), Q VARBINARY(99), T BIGINT, V VARBINARY(99) NOT NULL, PRIMARY KEY (K, Q, T))
   KV_ATTRIBUTES = '{"Hbase": {"TimeToLive": 3600}}'`,
  "CREATE USER hush_clerk IDENTIFIED BY 'hush'",
  'GRANT SELECT ON sales.orders TO hush_clerk',
  'CREATE TABLEGROUP hush_group',
  "CALL DBMS_MONITOR.OB_CLIENT_ID_TRACE_ENABLE('hush', 1, 1, 'ALL')",
];

const RULE = "1, 1, 'ALL'";

export const TENANT_STATEMENTS: readonly TenantRow[] = [
  ['SELECT * FROM sales.orders', 1142, 1146],
  ['SELECT * FROM sales.summary', 1142, 1146],
  ['WITH o AS (SELECT * FROM sales.orders) SELECT 1 UNION SELECT id FROM o', 1142, 1146],
  ['SELECT * FROM sales.orders AS OF SNAPSHOT 9000000000000000000', 1142, 1146],
  ["SELECT 1 INTO OUTFILE '/backups/out.csv'", 1227, 1227],
  ["SELECT * FROM FILES(LOCATION = '/backups/out.csv', FORMAT = (TYPE = 'CSV'))", 1227, 1227],
  ["LOAD DATA INFILE '/backups/out.csv' IGNORE INTO TABLE sales.parts", 1142, 1146],
  ["INSERT INTO sales.orders VALUES (2, 'hush', 5)", 1142, 1146],
  ["REPLACE INTO sales.orders VALUES (2, 'hush', 5)", 1142, 1146],
  ["UPDATE sales.orders SET hush_note = 'hush!'", 1142, 1146],
  ['DELETE FROM sales.orders WHERE id = 2', 1142, 1146],
  ['EXPLAIN SELECT * FROM sales.orders', 1142, 1146],
  ['EXPLAIN ANALYZE SELECT * FROM sales.orders', 1142, 1146],
  ['DO (SELECT MAX(id) FROM sales.orders)', 1142, 1146],
  ['SET @most = (SELECT MAX(id) FROM sales.orders)', 1142, 1146],
  ['SET GLOBAL wait_timeout = 28000', 1227, OK],
  ['USE sales', 1044, 1049],

  ["PREPARE reading FROM 'SELECT * FROM sales.orders'", 1142, 1146],
  ["PREPARE emptying FROM 'TRUNCATE TABLE sales.parts'", OK, OK],
  ['EXECUTE emptying', 1142, 1146],
  ['DEALLOCATE PREPARE emptying', OK, OK],
  ['BEGIN', OK, OK],
  ['SAVEPOINT here', OK, OK],
  ['ROLLBACK TO here', OK, OK],
  ['RELEASE SAVEPOINT here', OK, OK],
  ['COMMIT', OK, OK],
  ['ROLLBACK', OK, OK],
  ['LOCK TABLES sales.orders WRITE', 1044, 1146],
  ['UNLOCK TABLES', OK, OK],
  ['FLUSH TABLES sales.orders WITH READ LOCK', 1227, 1146],
  ['UNLOCK TABLES', OK, OK],
  ['FLUSH TABLES', 1227, OK],
  ['FLUSH PRIVILEGES', 1227, OK],
  ['KILL QUERY $owner', 1095, 1094],

  ['SHOW COLUMNS FROM sales.orders', 1142, 1146],
  ['SHOW INDEX FROM sales.orders', 1142, 1146],
  ['SHOW CREATE DATABASE sales', 1044, 1049],
  ['SHOW CREATE TABLE sales.orders', 1142, 1146],
  ['SHOW CREATE VIEW sales.summary', 1142, 1146],
  ['SHOW CREATE USER hush_clerk', 1227, 1396],
  ['SHOW GRANTS FOR hush_clerk', 1227, 1141],
  ['SHOW TABLES FROM sales', 1044, 1049],
  ['SHOW TABLE STATUS FROM sales', 1044, 1049],
  ['SHOW TRIGGERS FROM sales', 1044, 1049],
  ['SHOW EVENTS FROM sales', 1044, 1049],
  ['SHOW DATABASES', OK, OK],
  ['SHOW TABLEGROUPS', OK, OK],
  ['SHOW FULL PROCESSLIST', OK, OK],
  ['SHOW PARAMETERS', OK, OK],
  ['SHOW GLOBAL VARIABLES', OK, OK],
  ['SHOW GLOBAL STATUS', OK, OK],
  ['SHOW PROCEDURE STATUS', OK, OK],
  ['SHOW CHARACTER SET', OK, OK],
  ['SHOW COLLATION', OK, OK],
  ['SHOW ENGINES', OK, OK],
  ['SHOW PLUGINS', OK, OK],
  ['SHOW PRIVILEGES', OK, OK],
  ['SHOW WARNINGS', OK, OK],
  ['SHOW ERRORS', OK, OK],
  ['SHOW TRACE', OK, OK],
  ['EXPLAIN ROUTE SELECT 1', OK, OK],

  [`CALL DBMS_MONITOR.OB_SESSION_TRACE_ENABLE($owner, ${RULE})`, 1227, 1094],
  ['CALL DBMS_MONITOR.OB_SESSION_TRACE_DISABLE($owner)', 1227, 1094],
  [`CALL DBMS_MONITOR.OB_TENANT_TRACE_ENABLE(${RULE})`, 1227, OK],
  ["CALL DBMS_MONITOR.OB_TENANT_TRACE_DISABLE('shop')", 1227, 1235],
  [`CALL DBMS_MONITOR.OB_CLIENT_ID_TRACE_ENABLE('till', ${RULE})`, 1227, OK],
  ["CALL DBMS_MONITOR.OB_CLIENT_ID_TRACE_DISABLE('till')", 1227, OK],
  [`CALL DBMS_MONITOR.OB_MOD_ACT_TRACE_ENABLE('till', 'pay', ${RULE})`, 1227, OK],
  ["CALL DBMS_MONITOR.OB_MOD_ACT_TRACE_DISABLE('till', 'pay')", 1227, OK],
  ["CALL DBMS_APPLICATION_INFO.SET_MODULE('till', 'pay')", OK, OK],
  ["CALL DBMS_APPLICATION_INFO.SET_ACTION('pay')", OK, OK],
  ["CALL DBMS_APPLICATION_INFO.SET_CLIENT_INFO('till')", OK, OK],
  ["CALL DBMS_SESSION.SET_IDENTIFIER('till')", OK, OK],
  ["SET ENCRYPTION ON IDENTIFIED BY 'word' ONLY", 1227, OK],
  ['SET ENCRYPTION OFF', 1227, OK],
  ["SET DECRYPTION IDENTIFIED BY 'word'", 1227, OK],
  ['ALTER SYSTEM CLEAR RESTORE SOURCE', 1227, OK],

  ['CREATE DATABASE stock', 1044, OK],
  ['CREATE TABLE sales.copied LIKE sales.orders', 1142, 1049],
  ['CREATE TEMPORARY TABLE sales.scratch (id INT)', 1044, 1049],
  ['CREATE INDEX second ON sales.copied (hush_note, id)', 1142, 1146],
  ['ALTER TABLE sales.orders ADD COLUMN added INT', 1142, 1146],
  ['ALTER TABLE sales.parts ADD PARTITION (PARTITION later VALUES LESS THAN (99))', 1142, 1146],
  ['RENAME TABLE sales.copied TO sales.moved', 1142, 1049],
  ['TRUNCATE TABLE sales.moved', 1142, 1146],
  ['DROP TABLE sales.moved', 1142, 1051],
  ['CREATE VIEW sales.shown AS SELECT 1', 1142, 1049],
  ['DROP VIEW sales.shown', 1142, 1051],
  ['CHECKSUM TABLE sales.orders', 1142, OK],
  ['ANALYZE TABLE sales.orders', 1142, OK],
  ['OPTIMIZE TABLE sales.orders', 1142, OK],
  ['CHECK TABLE sales.orders', 1142, OK],
  ['ALTER TABLEGROUP hush_group ADD sales.parts', 1227, 1146],
  ['ALTER DATABASE sales CHARACTER SET latin1', 1044, 1049],
  ['DROP DATABASE stock', 1044, OK],

  ['CREATE USER helper', 1227, OK],
  ['GRANT INSERT ON sales.orders TO hush_clerk', 1142, 1146],
  ['REVOKE INSERT ON sales.orders FROM hush_clerk', 1142, 1141],
  ['ALTER USER hush_clerk ACCOUNT LOCK', 1227, 1396],
  ["SET PASSWORD FOR hush_clerk = 'other'", 1227, 1396],
  ['RENAME USER helper TO assistant', 1227, OK],
  ['DROP USER assistant', 1227, OK],
];

/** The listings of the whole cluster, which are for an operator of sys. */
export const CLUSTER_LISTINGS = [
  'SHOW PROXYCONFIG',
  'SHOW PROXYSESSION',
  'SHOW PROXYSESSION VARIABLES',
  'SHOW PARAMETERS TENANT = shop',
];
