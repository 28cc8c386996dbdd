# A syntax error says what was expected, and where.
> SELEC 1
  ERROR 1064 (42000): You have an error in your SQL syntax; expected a statement near 'SELEC 1' at line 1
> SELECT 1 +
. FROM t
  ERROR 1064 (42000): You have an error in your SQL syntax; expected an expression near 'FROM t' at line 2
> SELECT 'unclosed
  ERROR 1064 (42000): You have an error in your SQL syntax; a quote is not closed near ''unclosed' at line 1
> SELECT 1; SELECT 2
  ERROR 1064 (42000): You have an error in your SQL syntax; expected one statement only near 'SELECT 2' at line 1
> SELECT no_such_function(1)
  ERROR 1305 (42000): FUNCTION golden.no_such_function does not exist
> SELECT ABS(1, 2)
  ERROR 1582 (42000): Incorrect parameter count in the call to native function 'ABS'
> SELECT nothing
  ERROR 1054 (42S22): Unknown column 'nothing' in 'field list'

# What MySQL has and Atoll lacks is named.
> XA START 'x'
  ERROR 1235 (0A000): The XA statement is not supported
> CREATE TABLE t (a CHAR(1) CHARACTER SET koi8r)
  ERROR 1235 (0A000): The character set koi8r is not supported
> SELECT ST_GeoHash(1, 1, 1)
  ERROR 1235 (0A000): The function ST_GEOHASH is not supported
> SHOW BINARY LOGS
  ERROR 1235 (0A000): SHOW BINARY LOGS is not supported
> LOAD DATA FROM SOURCE (TYPE = 'ODPS') INTO TABLE t
  ERROR 1235 (0A000): Reading from ODPS with SOURCE(...) is not supported
> ALTER SYSTEM FLUSH KVCACHE
  ERROR 1235 (0A000): ALTER SYSTEM FLUSH KVCACHE is not supported
> ALTER SYSTEM BEGIN ROLLING UPGRADE
  ERROR 1235 (0A000): ALTER SYSTEM BEGIN ROLLING UPGRADE is not supported

# So is what OceanBase has.
> CREATE TABLE ours (id INT PRIMARY KEY, b INT, KEY (b) LOCAL) COMPRESSION = 'zstd_1.3.8'
  ok warnings=1
> SHOW CREATE TABLE ours
  Table | Create Table
  ours | CREATE TABLE `ours` (
    `id` int NOT NULL,
    `b` int DEFAULT NULL,
    PRIMARY KEY (`id`),
    KEY `b` (`b`)
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci COMPRESSION='zstd_1.3.8'
> CREATE INDEX everywhere ON ours (b) GLOBAL
  ERROR 1235 (0A000): A GLOBAL index is not supported
> CREATE TABLE theirs (id INT, KEY (id) BLOCK_SIZE 16384)
  ERROR 1235 (0A000): BLOCK_SIZE is not supported
> CREATE TABLE theirs (id INT) REPLICA_NUM = 1
  ERROR 1235 (0A000): The table option REPLICA_NUM is not supported
> ALTER TABLE ours DUPLICATE_SCOPE = 'cluster'
  ERROR 1235 (0A000): The table option DUPLICATE_SCOPE is not supported
> CREATE TABLE theirs (id INT) WITH COLUMN GROUP (EACH COLUMN)
  ERROR 1235 (0A000): WITH COLUMN GROUP is not supported
> CREATE EXTERNAL TABLE theirs (id INT) LOCATION = '/x'
  ERROR 1235 (0A000): EXTERNAL TABLE is not supported
> CREATE MATERIALIZED VIEW theirs AS SELECT 1
  ERROR 1235 (0A000): MATERIALIZED VIEW is not supported
> CREATE OUTLINE theirs ON SELECT 1
  ERROR 1235 (0A000): CREATE OUTLINE is not supported
> SELECT * FROM ours FULL JOIN ours other ON TRUE
  ERROR 1235 (0A000): FULL JOIN is not supported
> SELECT * FROM ours one FULL OUTER JOIN ours other ON TRUE
  ERROR 1235 (0A000): FULL OUTER JOIN is not supported
> SELECT COUNT(*) FROM ours AS full JOIN ours other ON TRUE
  COUNT(*)
  0
> SELECT 1 MINUS SELECT 2
  ERROR 1235 (0A000): MINUS SELECT is not supported
> SELECT id FROM ours MINUS SELECT 2
  ERROR 1235 (0A000): MINUS SELECT is not supported
> SELECT id FROM ours WHERE b = 1 MINUS SELECT 2
  ERROR 1235 (0A000): MINUS SELECT is not supported
> SELECT id FROM ours FOR UPDATE WAIT 1
  ERROR 1235 (0A000): FOR UPDATE WAIT is not supported
> EXPLAIN EXTENDED SELECT 1
  ERROR 1235 (0A000): EXPLAIN EXTENDED is not supported
> DESCRIBE extended
  ERROR 1146 (42S02): Table 'golden.extended' doesn't exist

# A refusal does not deny the forms of its verb that are built.
> FLUSH LOGS
  ERROR 1235 (0A000): FLUSH LOGS is not supported
> LOAD XML INFILE 'x' INTO TABLE ours
  ERROR 1235 (0A000): LOAD XML is not supported
> LOCK INSTANCE FOR BACKUP
  ERROR 1235 (0A000): LOCK INSTANCE is not supported
> CREATE TABLE by_ranges (a INT, b INT) PARTITION BY RANGE (a) SUBPARTITION BY RANGE (b) (PARTITION p0 VALUES LESS THAN (10) (SUBPARTITION s0 VALUES LESS THAN (3)))
  ERROR 1235 (0A000): SUBPARTITION BY RANGE is not supported
> CREATE TABLE by_lists (a INT, b INT) PARTITION BY HASH (a) SUBPARTITION BY LIST (b) (PARTITION p0 (SUBPARTITION s0 VALUES IN (3)))
  ERROR 1235 (0A000): SUBPARTITION BY LIST is not supported
