> CREATE TABLE t (id INT PRIMARY KEY, a INT, b VARCHAR(9) DEFAULT 'none')
  ok
> INSERT INTO t VALUES (1, 10, 'x'), (2, 20, 'y'), (3, 30, 'y')
  ok rows=3
> CREATE VIEW every AS SELECT *, a * 2 AS twice FROM t WHERE id IN (SELECT s.id FROM (SELECT t.* FROM t) s WHERE a > 10)
  ok
> /*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */ /*!50001 VIEW `sums` (b, total) AS select b, sum(a) from t group by b */
  ok
> ALTER TABLE t ADD c INT FIRST
  ok
> SELECT * FROM every WHERE id = 2
  id | a | b | twice
  2 | 20 | y | 40
> SELECT e.id, total FROM every e JOIN sums USING (b) ORDER BY 1
  id | total
  2 | 50
  3 | 50
> SHOW CREATE VIEW every
  View | Create View | character_set_client | collation_connection
  every | CREATE ALGORITHM=UNDEFINED DEFINER=`root`@`%` SQL SECURITY DEFINER VIEW `every` AS SELECT `t`.`id`, `t`.`a`, `t`.`b`, a * 2 AS twice FROM t WHERE id IN (SELECT s.id FROM (SELECT `t`.`id`, `t`.`a`, `t`.`b` FROM t) s WHERE a > 10) | utf8mb4 | utf8mb4_general_ci
> SHOW CREATE TABLE sums
  View | Create View | character_set_client | collation_connection
  sums | CREATE ALGORITHM=UNDEFINED DEFINER=`root`@`localhost` SQL SECURITY DEFINER VIEW `sums` (`b`,`total`) AS select b, sum(a) from t group by b | utf8mb4 | utf8mb4_general_ci
> SHOW CREATE VIEW t
  ERROR 1347 (HY000): 'golden.t' is not VIEW
> CREATE VIEW t AS SELECT 1
  ERROR 1050 (42S01): Table 't' already exists
> CREATE TABLE sums (a INT)
  ERROR 1050 (42S01): Table 'sums' already exists
> CREATE VIEW bad AS SELECT id, id FROM t
  ERROR 1060 (42S21): Duplicate column name 'id'
> CREATE VIEW bad AS SELECT @a
  ERROR 1351 (HY000): View's SELECT contains a variable or parameter
> CREATE OR REPLACE VIEW sums AS SELECT * FROM sums
  ERROR 1462 (HY000): `golden`.`sums` contains view recursion
> CREATE VIEW big AS SELECT id AS k, a FROM t WHERE a >= 20
  ok
> CREATE VIEW bigger AS SELECT k, a + 1 AS more, a FROM big WHERE a >= 30
  ok
> INSERT INTO big VALUES (4, 40), (5, 5)
  ok rows=2
> INSERT INTO big VALUES (4, 2) ON DUPLICATE KEY UPDATE a = a + VALUES(a)
  ok rows=2
> UPDATE bigger SET a = more WHERE k < 4
  ok rows=1
> UPDATE bigger SET more = 1
  ERROR 1348 (HY000): Column 'more' is not updatable
> UPDATE sums SET total = 1
  ERROR 1288 (HY000): The target table sums of the UPDATE is not updatable
> INSERT INTO bigger (k) VALUES (9)
  ERROR 1471 (HY000): The target table bigger of the INSERT is not insertable-into
> DELETE FROM big WHERE k IN (1, 2)
  ok rows=1
> SELECT * FROM t
  c | id | a | b
  NULL | 1 | 10 | x
  NULL | 3 | 31 | y
  NULL | 4 | 42 | none
  NULL | 5 | 5 | none
> ALTER VIEW big AS SELECT id FROM t
  ok
> SELECT * FROM bigger
  ERROR 1356 (HY000): View 'golden.bigger' references invalid table(s) or column(s) or function(s) or definer/invoker of view lack rights to use them
> RENAME TABLE big TO ids
  ok
> SELECT COUNT(*) FROM ids
  COUNT(*)
  4
> DROP TABLE ids
  ERROR 1051 (42S02): Unknown table 'golden.ids'
> DROP VIEW ids, nothing
  ERROR 1051 (42S02): Unknown table 'golden.nothing'
> DROP VIEW t
  ERROR 1347 (HY000): 'golden.t' is not VIEW
> DROP VIEW IF EXISTS ids, nothing
  ok warnings=1
> BEGIN
  ok
> INSERT INTO t (id) VALUES (6)
  ok rows=1
> CREATE TEMPORARY TABLE t (KEY (id)) SELECT id FROM t WHERE id > 4
  ok rows=2
> INSERT INTO t VALUES (7)
  ok rows=1
> SELECT * FROM t
  id
  5
  6
  7
> SELECT COUNT(*) FROM every
  COUNT(*)
  2
> CREATE VIEW bad AS SELECT * FROM t
  ERROR 1352 (HY000): View's SELECT refers to a temporary table 't'
> ALTER TABLE t ADD z INT DEFAULT 1, RENAME TO scratch
  ok
> SHOW CREATE TABLE scratch
  Table | Create Table
  scratch | CREATE TEMPORARY TABLE `scratch` (
    `id` int NOT NULL,
    `z` int DEFAULT '1',
    KEY `id` (`id`)
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
> SELECT * FROM scratch
  id | z
  5 | 1
  6 | 1
  7 | 1
> BEGIN
  ok
> DELETE FROM t
  ok rows=5
> DROP TEMPORARY TABLE scratch
  ok
> DROP TEMPORARY TABLE t
  ERROR 1051 (42S02): Unknown table 'golden.t'
> ROLLBACK
  ok
> SELECT COUNT(*) FROM t
  COUNT(*)
  5
> CREATE VIEW small AS SELECT id, a FROM t WHERE a < 9 WITH CHECK OPTION
  ok
> INSERT INTO small VALUES (20, 1), (21, 9)
  ERROR 1369 (HY000): CHECK OPTION failed 'golden.small'
> INSERT IGNORE INTO small VALUES (20, 1), (21, NULL)
  ok rows=1 warnings=1
> UPDATE small SET a = a + 5
  ERROR 1369 (HY000): CHECK OPTION failed 'golden.small'
> UPDATE small SET a = a + 1
  ok rows=2
> CREATE VIEW paired AS SELECT x.id FROM t x JOIN t y USING (id)
  ok
> SELECT * FROM paired FOR UPDATE
  ERROR 1235 (0A000): Locking through a view that joins tables is not supported

# Strings that touch stay two strings in a definition.
> CREATE VIEW touching AS SELECT "a"'b' joined
  ok
> SELECT * FROM touching
  joined
  ab
