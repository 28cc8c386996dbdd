> CREATE TABLE t (a INT, b VARCHAR(5), KEY kb (b, a)) ROW_FORMAT=DYNAMIC
  ok warnings=1
> INSERT INTO t VALUES (2, '20'), (1, '10'), (3, NULL)
  ok rows=3
> ALTER TABLE t ADD c INT NOT NULL DEFAULT 7 AFTER a, ADD id INT AUTO_INCREMENT PRIMARY KEY FIRST, ADD d CHAR(2) NOT NULL
  ok
> SELECT * FROM t
  id | a | c | b | d
  1 | 2 | 7 | 20 | ""
  2 | 1 | 7 | 10 | ""
  3 | 3 | 7 | NULL | ""
> ALTER TABLE t MODIFY b VARCHAR(5) NOT NULL
  ERROR 1138 (22004): Invalid use of NULL value
> ALTER TABLE t MODIFY b CHAR(1)
  ERROR 1406 (22001): Data too long for column 'b' at row 1
> ALTER TABLE t ADD UNIQUE (c)
  ERROR 1062 (23000): Duplicate entry '7' for key 't.c'
> ALTER TABLE t CHANGE b n INT, DROP a, ALTER c SET DEFAULT 8, RENAME INDEX kb TO kn, COMMENT 'x', AUTO_INCREMENT = 2
  ok rows=3
> INSERT INTO t (n, d) VALUES (5, 'e')
  ok rows=1 id=4
> SELECT id, c, n FROM t FORCE INDEX (kn) WHERE n > 0
  id | c | n
  4 | 8 | 5
  2 | 7 | 10
  1 | 7 | 20
> ALTER TABLE t RENAME COLUMN c TO n, RENAME COLUMN n TO c, ALGORITHM=INSTANT
  ok
> ALTER TABLE t DROP PRIMARY KEY
  ERROR 1075 (42000): Incorrect table definition; there can be only one auto column and it must be defined as a key
> ALTER TABLE t MODIFY id INT, DROP PRIMARY KEY, CONVERT TO CHARACTER SET latin1
  ok rows=4
> ALTER TABLE t DISABLE KEYS
  ok warnings=1
> SHOW CREATE TABLE t
  Table | Create Table
  t | CREATE TABLE `t` (
    `id` int DEFAULT NULL,
    `n` int NOT NULL DEFAULT '8',
    `c` int DEFAULT NULL,
    `d` char(2) NOT NULL,
    KEY `kn` (`c`)
  ) ENGINE=InnoDB DEFAULT CHARSET=latin1 COLLATE=latin1_swedish_ci ROW_FORMAT=DYNAMIC COMMENT='x'
> ALTER TABLE t DROP nothing
  ERROR 1091 (42000): Can't DROP 'nothing'; check that column/key exists
> ALTER TABLE t ADD id INT
  ERROR 1060 (42S21): Duplicate column name 'id'
> CREATE TABLE parent (id INT PRIMARY KEY)
  ok
> CREATE TABLE child (p INT, FOREIGN KEY (p) REFERENCES parent (id))
  ok
> INSERT INTO parent VALUES (1)
  ok rows=1
> ALTER TABLE parent CHANGE id code INT, ADD note TEXT FIRST, RENAME TO mother
  ok
> ALTER TABLE mother MODIFY code BIGINT
  ERROR 3780 (HY000): Referencing column 'p' and referenced column 'code' in foreign key constraint 'child_ibfk_1' are incompatible.
> ALTER TABLE child DROP p, ADD q INT
  ERROR 1828 (HY000): Cannot drop column 'p': needed in a foreign key constraint 'child_ibfk_1'
> RENAME TABLE mother TO spare, child TO mother, spare TO child
  ok
> RENAME TABLE mother TO other, child TO t
  ERROR 1050 (42S01): Table 't' already exists
> SHOW CREATE TABLE mother
  Table | Create Table
  mother | CREATE TABLE `mother` (
    `p` int DEFAULT NULL,
    KEY `p` (`p`),
    CONSTRAINT `mother_ibfk_1` FOREIGN KEY (`p`) REFERENCES `child` (`code`)
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
> INSERT INTO mother VALUES (1)
  ok rows=1
> INSERT INTO mother VALUES (2)
  ERROR 1452 (23000): Cannot add or update a child row: a foreign key constraint fails (`golden`.`mother`, CONSTRAINT `mother_ibfk_1` FOREIGN KEY (`p`) REFERENCES `child` (`code`))
> ALTER TABLE mother DROP FOREIGN KEY mother_ibfk_1, DROP p, ADD q INT
  ok
> CREATE TABLE g (a INT CHECK (a > 0), b INT AS (a * 2) STORED, c VARCHAR(9) DEFAULT (CONCAT('n', a)), UNIQUE (b), CONSTRAINT small CHECK (b < 100))
  ok
> INSERT INTO g (a) VALUES (1), (2)
  ok rows=2
> INSERT INTO g VALUES (3, DEFAULT, DEFAULT)
  ok rows=1
> INSERT INTO g VALUES (4, 8, 'x')
  ERROR 3105 (HY000): The value specified for generated column 'b' in table 'g' is not allowed.
> INSERT IGNORE INTO g (a) VALUES (0), (4)
  ok rows=1 warnings=1
> UPDATE g SET a = 50 WHERE a = 1
  ERROR 3819 (HY000): Check constraint 'small' is violated.
> UPDATE g SET a = 10 WHERE a = 1
  ok rows=1
> ALTER TABLE g ADD d INT AS (b + 1), ADD CHECK (a < 5)
  ERROR 3819 (HY000): Check constraint 'g_chk_2' is violated.
> ALTER TABLE g ADD CHECK (a < 5)
  ERROR 3819 (HY000): Check constraint 'g_chk_2' is violated.
> ALTER TABLE g ADD d INT AS (b + 1), DROP CONSTRAINT small
  ok
> ALTER TABLE g DROP a
  ERROR 3108 (HY000): Column 'a' has a generated column dependency.
> ALTER TABLE g ADD e DOUBLE AS (RAND())
  ERROR 3102 (HY000): Expression of generated column 'e' contains a disallowed function.
> SELECT * FROM g ORDER BY b
  a | b | c | d
  2 | 4 | n2 | 5
  3 | 6 | n3 | 7
  4 | 8 | n4 | 9
  10 | 20 | n1 | 21
> CREATE TABLE h LIKE g
  ok
> SHOW CREATE TABLE h
  Table | Create Table
  h | CREATE TABLE `h` (
    `a` int DEFAULT NULL,
    `b` int GENERATED ALWAYS AS (`a` * 2) STORED,
    `c` varchar(9) DEFAULT (CONCAT('n', `a`)),
    `d` int GENERATED ALWAYS AS (`b` + 1) VIRTUAL,
    UNIQUE KEY `b` (`b`),
    CONSTRAINT `h_chk_1` CHECK ((`a` > 0))
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
> CREATE TABLE s (id INT AUTO_INCREMENT PRIMARY KEY) SELECT a, CONCAT(c, '!') AS loud, 1 AS one FROM g ORDER BY a
  ok rows=4
> SELECT * FROM s
  id | a | loud | one
  1 | 2 | n2! | 1
  2 | 3 | n3! | 1
  3 | 4 | n4! | 1
  4 | 10 | n1! | 1
> CREATE TABLE bad (UNIQUE (one)) SELECT one FROM s
  ERROR 1062 (23000): Duplicate entry '1' for key 'bad.one'
> SELECT * FROM bad
  ERROR 1146 (42S02): Table 'golden.bad' doesn't exist
> ALTER DATABASE golden CHARACTER SET latin1 DEFAULT ENCRYPTION = 'N'
  ok
> SHOW CREATE DATABASE golden
  Database | Create Database
  golden | CREATE DATABASE `golden` /*!40100 DEFAULT CHARACTER SET latin1 COLLATE latin1_swedish_ci */
> ANALYZE TABLE g, nothing
  Table | Op | Msg_type | Msg_text
  golden.g | analyze | status | OK
  golden.nothing | analyze | Error | Table 'golden.nothing' doesn't exist
  golden.nothing | analyze | status | Operation failed
> OPTIMIZE TABLE g
  Table | Op | Msg_type | Msg_text
  golden.g | optimize | note | Table does not support optimize, doing recreate + analyze instead
  golden.g | optimize | status | OK
> CHECK TABLE g, t
  Table | Op | Msg_type | Msg_text
  golden.g | check | status | OK
  golden.t | check | status | OK
> ALTER TABLE g RENAME COLUMN b TO c, RENAME COLUMN c TO b
  ERROR 3108 (HY000): Column 'b' has a generated column dependency.
> CREATE TABLE chain (id INT AUTO_INCREMENT PRIMARY KEY, p INT) AUTO_INCREMENT = 7
  ok
> INSERT INTO chain (p) VALUES (15), (3)
  ok rows=2 id=7
> SELECT * FROM chain
  id | p
  7 | 15
  8 | 3
> ALTER TABLE chain ADD q INT, ADD FOREIGN KEY (p) REFERENCES chain (id)
  ERROR 1452 (23000): Cannot add or update a child row: a foreign key constraint fails (`golden`.`chain`, CONSTRAINT `chain_ibfk_1` FOREIGN KEY (`p`) REFERENCES `chain` (`id`))
> CREATE TABLE doc (body JSON, name VARCHAR(9) AS (body->>'$.name'), tags JSON DEFAULT (JSON_ARRAY()), KEY (name))
  ok
> INSERT INTO doc (body) VALUES ('{"name": "it''s"}')
  ok rows=1
> ALTER TABLE doc ADD extra JSON NOT NULL, CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_bin
  ok rows=1
> SELECT * FROM doc WHERE name = 'it''s'
  body | name | tags | extra
  {"name": "it's"} | it's | [] | null
> ALTER TABLE doc ADD KEY (body)
  ERROR 3152 (42000): JSON column 'body' supports indexing only via generated columns on a specified JSON path.
> CREATE TABLE kinds SELECT body, body->'$.name' AS part, NOW() - NOW() AS zero, 1.5 * 2 AS price, NULL AS nothing, 'a' AS letter FROM doc
  ok rows=1
> SHOW CREATE TABLE kinds
  Table | Create Table
  kinds | CREATE TABLE `kinds` (
    `body` json DEFAULT NULL,
    `part` json DEFAULT NULL,
    `zero` bigint NOT NULL DEFAULT '0',
    `price` decimal(3,1) NOT NULL DEFAULT '0.0',
    `nothing` binary(0) DEFAULT NULL,
    `letter` varchar(1) CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci NOT NULL DEFAULT ''
  ) ENGINE=InnoDB DEFAULT CHARSET=latin1 COLLATE=latin1_swedish_ci
> CREATE TABLE grown (id INT PRIMARY KEY, n INT, KEY (n))
  ok
> INSERT INTO grown VALUES (1, 1), (2, 2)
  ok rows=2
> ALTER TABLE grown ADD a DECIMAL(4, 2) DEFAULT 1.5, ADD b INT, ADD c ENUM('x', 'y') NOT NULL, ADD d JSON NOT NULL, ALGORITHM=INSTANT
  ok
> ALTER TABLE grown ALTER a SET DEFAULT 9, ALTER b SET DEFAULT 9, ADD e VARCHAR(3) NOT NULL DEFAULT 'e', ADD KEY (e, a)
  ok
> INSERT INTO grown (id, a, d) VALUES (3, NULL, '1')
  ok rows=1
> UPDATE grown SET e = 'new' WHERE n = 2
  ok rows=1
> SELECT * FROM grown FORCE INDEX (n) WHERE n IS NULL OR n > 0 ORDER BY id
  id | n | a | b | c | d | e
  1 | 1 | 1.50 | NULL | x | null | e
  2 | 2 | 1.50 | NULL | x | null | new
  3 | NULL | NULL | 9 | x | 1 | e
> SELECT id FROM grown WHERE e = 'e' AND a = 1.5
  id
  1
> ALTER TABLE grown ADD f INT NOT NULL UNIQUE
  ERROR 1062 (23000): Duplicate entry '0' for key 'grown.f'
> ALTER TABLE grown ADD f INT DEFAULT 0 CHECK (f > 0)
  ERROR 3819 (HY000): Check constraint 'grown_chk_1' is violated.
> ALTER TABLE grown ADD f DATE NOT NULL
  ERROR 1292 (22007): Incorrect date value: '0000-00-00' for column 'f' at row 1
> ALTER TABLE grown DROP n
  ok
> SELECT * FROM grown
  id | a | b | c | d | e
  1 | 1.50 | NULL | x | null | e
  2 | 1.50 | NULL | x | null | new
  3 | NULL | 9 | x | 1 | e
> CHECK TABLE grown
  Table | Op | Msg_type | Msg_text
  golden.grown | check | status | OK
> CREATE TABLE dumped (a INT CHECK (a > 0), b INT AS (a * 2), CONSTRAINT dumped_chk_1 CHECK (a < 9))
  ok
> SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO'
  ok
> INSERT INTO dumped VALUES (1, 2), (2, 99)
  ok rows=2 warnings=1
> SELECT * FROM dumped
  a | b
  1 | 2
  2 | 4

# Statements that ask for nothing, or for one thing twice.
> CREATE TABLE idle (id INT)
  ok
> ALTER TABLE idle DEFAULT
  ERROR 1064 (42000): You have an error in your SQL syntax; expected CHARACTER SET or COLLATE near '' at line 1
> ALTER TABLE idle CONVERT TO
  ERROR 1064 (42000): You have an error in your SQL syntax; expected CHARACTER SET near '' at line 1
> ALTER DATABASE golden DEFAULT
  ERROR 1064 (42000): You have an error in your SQL syntax; expected CHARACTER SET or COLLATE near '' at line 1
> DROP TABLE idle, idle
  ERROR 1066 (42000): Not unique table/alias: 'idle'
