# A table may be partitioned by the first bytes of a binary column of its primary key.
> CREATE TABLE h$f (K VARBINARY(64), Q VARBINARY(9), T BIGINT, V VARBINARY(9), K_PREFIX VARBINARY(64) GENERATED ALWAYS AS (substring(K, 1, 2)), PRIMARY KEY (K, Q, T), KEY (V)) PARTITION BY KEY (K_PREFIX) PARTITIONS 7
  ok
> INSERT INTO h$f (K, Q, T, V) VALUES ('a', 'q', 1, 'v1'), ('aa1', 'q', 1, 'v2'), ('aa2', 'q', 1, 'v3'), ('ab1', 'q', 1, 'v4')
  ok rows=4
> INSERT INTO h$f (K, Q, T, V) VALUES ('aa2', 'q', 1, 'again')
  ERROR 1062 (23000): Duplicate entry 'aa2-q-1' for key 'h$f.PRIMARY'
> SELECT CONVERT(K USING utf8mb4) AS k, CONVERT(K_PREFIX USING utf8mb4) AS prefix FROM h$f WHERE V = 'v3'
  k | prefix
  aa2 | aa
> SELECT COUNT(*) FROM h$f WHERE K = 'aa1' AND Q = 'q' AND T = 1
  COUNT(*)
  1
> SELECT COUNT(*) FROM h$f WHERE K_PREFIX = 'aa'
  COUNT(*)
  2
> EXPLAIN SELECT V FROM h$f WHERE K IN ('aa1', 'aa2')
  id | select_type | table | partitions | type | possible_keys | key | key_len | ref | rows | filtered | Extra
  1 | SIMPLE | h$f | p5 | index | NULL | V | 12 | NULL | 2 | 78.75 | Using where; Using index
> UPDATE h$f SET K = 'zz9' WHERE K = 'aa1'
  ok rows=1
> DELETE FROM h$f WHERE V = 'v4'
  ok rows=1
> ALTER TABLE h$f MODIFY K_PREFIX VARBINARY(64) AS (LEFT(K, 1))
  ok rows=3
> SELECT COUNT(*) FROM h$f WHERE K IN ('a', 'aa2', 'zz9')
  COUNT(*)
  3
> CHECK TABLE h$f
  Table | Op | Msg_type | Msg_text
  golden.h$f | check | status | OK
> ALTER TABLE h$f DROP COLUMN K_PREFIX
  ERROR 1054 (42S22): Unknown column 'K_PREFIX' in 'partition function'
> ALTER TABLE h$f ADD UNIQUE (V)
  ERROR 1503 (HY000): A UNIQUE INDEX must include all columns in the table's partitioning function (prefixed columns are not considered).

# Ranges compare the prefix.
> CREATE TABLE ranged (k VARBINARY(9) PRIMARY KEY, p VARBINARY(2) AS (SUBSTR(k, 1, 2)) STORED) PARTITION BY RANGE COLUMNS (p) (PARTITION low VALUES LESS THAN ('bb'), PARTITION high VALUES LESS THAN (MAXVALUE))
  ok
> INSERT INTO ranged (k) VALUES ('b'), ('baz'), ('bb'), ('bb1'), ('c')
  ok rows=5
> SELECT COUNT(*) FROM ranged PARTITION (low)
  COUNT(*)
  2
> SELECT (SELECT COUNT(*) FROM ranged WHERE k < 'bb1') AS below, (SELECT COUNT(*) FROM ranged WHERE k > 'ba') AS above
  below | above
  3 | 4

# Any other generated column must be in the key.
> CREATE TABLE bad (k VARBINARY(9) PRIMARY KEY, p VARBINARY(9) AS (SUBSTRING(k, 2, 2))) PARTITION BY KEY (p) PARTITIONS 2
  ERROR 1503 (HY000): A PRIMARY KEY must include all columns in the table's partitioning function (prefixed columns are not considered).
> CREATE TABLE bad (k VARBINARY(9) PRIMARY KEY, p VARBINARY(1) AS (LEFT(k, 2))) PARTITION BY KEY (p) PARTITIONS 2
  ERROR 1503 (HY000): A PRIMARY KEY must include all columns in the table's partitioning function (prefixed columns are not considered).
> CREATE TABLE bad (k VARCHAR(9) PRIMARY KEY, p VARCHAR(9) AS (LEFT(k, 2))) PARTITION BY KEY (p) PARTITIONS 2
  ERROR 1503 (HY000): A PRIMARY KEY must include all columns in the table's partitioning function (prefixed columns are not considered).

# A BIGINT column named TTL gives an HBase table's cells a time to live of their own.
> ALTER TABLE h$f TTL_ENABLE = 'OFF'
  ERROR 1210 (HY000): Invalid argument: TTL_ENABLE = 'OFF' needs a TTL or KV_ATTRIBUTES
> ALTER TABLE h$f ADD TTL BIGINT
  ok
> ALTER TABLE h$f TTL_ENABLE = 'OFF'
  ok
> SHOW CREATE TABLE h$f
  Table | Create Table
  h$f | CREATE TABLE `h$f` (
    `K` varbinary(64) NOT NULL,
    `Q` varbinary(9) NOT NULL,
    `T` bigint NOT NULL,
    `V` varbinary(9) DEFAULT NULL,
    `K_PREFIX` varbinary(64) GENERATED ALWAYS AS (LEFT(`K`, 1)) VIRTUAL,
    `TTL` bigint DEFAULT NULL,
    PRIMARY KEY (`K`,`Q`,`T`),
    KEY `V` (`V`)
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci KV_ATTRIBUTES='{"Hbase":{}}' TTL_ENABLE='OFF'
  /*!50100 PARTITION BY KEY (`K_PREFIX`)
  PARTITIONS 7 */
> ALTER TABLE h$f DROP TTL
  ok
> ALTER TABLE h$f TTL_ENABLE = 'OFF'
  ERROR 1210 (HY000): Invalid argument: TTL_ENABLE = 'OFF' needs a TTL or KV_ATTRIBUTES
