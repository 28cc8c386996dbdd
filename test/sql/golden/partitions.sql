> CREATE TABLE r (id INT, day DATE, n INT, PRIMARY KEY (id, day), KEY (n)) PARTITION BY RANGE (YEAR(day)) SUBPARTITION BY HASH (id) SUBPARTITIONS 2
.   (PARTITION old VALUES LESS THAN (2020), PARTITION new VALUES LESS THAN (2020 + 5))
  ok
> INSERT INTO r VALUES (1, '2019-01-01', 4), (2, '2021-01-01', 3), (3, '2022-01-01', 2), (4, '2018-01-01', 1)
  ok rows=4
> INSERT INTO r VALUES (5, '2030-01-01', 0)
  ERROR 1526 (HY000): Table has no partition for value 2030
> INSERT IGNORE INTO r VALUES (5, '2030-01-01', 0)
  ok warnings=1
> INSERT INTO r PARTITION (old) VALUES (5, '2021-01-01', 0)
  ERROR 1748 (HY000): Found a row not matching the given partition set
> SELECT id FROM r PARTITION (old, newsp1) ORDER BY id
  id
  1
  3
  4
> SELECT id, day FROM r ORDER BY n DESC LIMIT 3
  id | day
  1 | 2019-01-01
  2 | 2021-01-01
  3 | 2022-01-01
> SELECT id FROM r WHERE day >= '2019-01-01' AND day < '2022-01-01' ORDER BY id
  id
  1
  2
> SELECT id FROM r PARTITION (nothing)
  ERROR 1735 (HY000): Unknown partition 'nothing' in table 'r'
> UPDATE r SET day = '2023-01-01' WHERE n = 4
  ok rows=1
> UPDATE r PARTITION (new) SET day = '2001-01-01'
  ERROR 1748 (HY000): Found a row not matching the given partition set
> SELECT id FROM r PARTITION (new) WHERE n > 0 ORDER BY id
  id
  1
  2
  3
> ALTER TABLE r ADD UNIQUE (n)
  ERROR 1503 (HY000): A UNIQUE INDEX must include all columns in the table's partitioning function (prefixed columns are not considered).
> ALTER TABLE r ADD PARTITION (PARTITION early VALUES LESS THAN (2000))
  ERROR 1493 (HY000): VALUES LESS THAN value must be strictly increasing for each partition
> ALTER TABLE r ADD PARTITION (PARTITION rest VALUES LESS THAN MAXVALUE)
  ok
> ALTER TABLE r DROP PARTITION old
  ok
> ALTER TABLE r REORGANIZE PARTITION new INTO (PARTITION a VALUES LESS THAN (2022), PARTITION b VALUES LESS THAN (2025))
  ok rows=3
> ALTER TABLE r TRUNCATE PARTITION a
  ok
> SELECT id FROM r ORDER BY id
  id
  1
  3
> SHOW CREATE TABLE r
  Table | Create Table
  r | CREATE TABLE `r` (
    `id` int NOT NULL,
    `day` date NOT NULL,
    `n` int DEFAULT NULL,
    PRIMARY KEY (`id`,`day`),
    KEY `n` (`n`)
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
  /*!50100 PARTITION BY RANGE (YEAR(`day`))
  SUBPARTITION BY HASH (`id`)
  SUBPARTITIONS 2
  (PARTITION a VALUES LESS THAN (2022) ENGINE = InnoDB,
   PARTITION b VALUES LESS THAN (2025) ENGINE = InnoDB,
   PARTITION rest VALUES LESS THAN MAXVALUE ENGINE = InnoDB) */
> CREATE TABLE l (city VARCHAR(9), n INT, KEY (n)) PARTITION BY LIST COLUMNS (city) (PARTITION north VALUES IN ('Oslo', NULL), PARTITION south VALUES IN ('Rome'))
  ok
> INSERT INTO l VALUES ('oslo', 1), (NULL, 2), ('ROME', 3)
  ok rows=3
> UPDATE l SET city = 'Rome' WHERE n = 2
  ok rows=1
> ALTER TABLE l DROP PARTITION north
  ok
> UPDATE l SET n = n + 10 WHERE n = 2
  ok rows=1
> SELECT * FROM l WHERE city = 'rome' ORDER BY n
  city | n
  ROME | 3
  Rome | 12
> ALTER TABLE l DROP PARTITION south
  ERROR 1508 (HY000): Cannot remove all partitions, use DROP TABLE instead
> ALTER TABLE l PARTITION BY HASH (n) PARTITIONS 2
  ok rows=2
> ALTER TABLE l ADD PARTITION PARTITIONS 3
  ok rows=2
> SELECT n FROM l PARTITION (p2)
  n
  12
> ALTER TABLE l COALESCE PARTITION 1
  ok rows=2
> DELETE FROM l PARTITION (p3)
  ok rows=1
> ALTER TABLE l REMOVE PARTITIONING
  ok rows=1
> SELECT * FROM l
  city | n
  Rome | 12
> SELECT * FROM l PARTITION (p0)
  ERROR 1747 (HY000): PARTITION () clause on non partitioned table
> CREATE TABLE k (name VARCHAR(9) PRIMARY KEY, n INT) PARTITION BY KEY () PARTITIONS 7
  ok
> INSERT INTO k VALUES ('a', 1), ('b', 1), ('A ', 1) ON DUPLICATE KEY UPDATE n = n + 1
  ok rows=4
> SELECT * FROM k WHERE name IN ('A', 'b') ORDER BY name
  name | n
  a | 2
  b | 1
> CREATE TABLE bad (a INT PRIMARY KEY, b INT) PARTITION BY HASH (b)
  ERROR 1503 (HY000): A PRIMARY KEY must include all columns in the table's partitioning function (prefixed columns are not considered).
> CREATE TABLE bad (a TEXT) PARTITION BY HASH (a)
  ERROR 1659 (HY000): Field 'a' is of a not allowed type for this type of partitioning
> CREATE TABLE bad (a INT) PARTITION BY LIST (a) (PARTITION p VALUES IN (1), PARTITION q VALUES IN (1))
  ERROR 1495 (HY000): Multiple definition of same constant in list partitioning
> CREATE TABLE bad (a INT) PARTITION BY HASH (a) PARTITIONS 9000
  ERROR 1499 (HY000): Too many partitions (including subpartitions) were defined
> CREATE TABLE bad (name VARCHAR(9), FOREIGN KEY (name) REFERENCES k (name))
  ERROR 1506 (HY000): Foreign keys are not yet supported in conjunction with partitioning

# The last range may grow, but not shrink.
> CREATE TABLE tail (id INT) PARTITION BY RANGE (id) (PARTITION low VALUES LESS THAN (10), PARTITION high VALUES LESS THAN (20))
  ok
> ALTER TABLE tail REORGANIZE PARTITION high INTO (PARTITION high VALUES LESS THAN (15))
  ERROR 1520 (HY000): Reorganize of range partitions cannot change total ranges except for last partition where it can extend the range
> ALTER TABLE tail REORGANIZE PARTITION high INTO (PARTITION high VALUES LESS THAN (100))
  ok
> ALTER TABLE tail REORGANIZE PARTITION high INTO (PARTITION high VALUES LESS THAN MAXVALUE)
  ok

# MySQL refuses this with 1515.
> CREATE TABLE spread (id INT) PARTITION BY HASH (id) PARTITIONS 2
  ok
> ALTER TABLE spread COALESCE PARTITION 0
  ERROR 1515 (HY000): At least one partition must be coalesced
