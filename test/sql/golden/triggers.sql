> CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, a INT NOT NULL, b VARCHAR(10) DEFAULT 'b', g INT AS (a * 2), CHECK (a < 100))
  ok
> CREATE TABLE log (n INT PRIMARY KEY AUTO_INCREMENT, what VARCHAR(60)) AUTO_INCREMENT = 500
  ok
> CREATE TRIGGER bi BEFORE INSERT ON t FOR EACH ROW BEGIN
. INSERT INTO log (what) VALUES (CONCAT_WS(' ', 'bi', NEW.id, NEW.a, NEW.b));
. IF NEW.b = 'fill' THEN SET NEW.a = 7; END IF;
. IF NEW.a > 500 THEN SET NEW.a = 99; END IF;
. END
  ok
> CREATE TRIGGER ai AFTER INSERT ON t FOR EACH ROW INSERT INTO log (what) VALUES (CONCAT_WS(' ', 'ai', NEW.id, NEW.a, NEW.g))
  ok
> CREATE TRIGGER bu BEFORE UPDATE ON t FOR EACH ROW BEGIN
. INSERT INTO log (what) VALUES (CONCAT_WS(' ', 'bu', OLD.a, NEW.a));
. SET NEW.a = IFNULL(NEW.a, OLD.a + 1);
. END
  ok
> CREATE TRIGGER au AFTER UPDATE ON t FOR EACH ROW INSERT INTO log (what) VALUES (CONCAT_WS(' ', 'au', OLD.g, NEW.g))
  ok
> CREATE TRIGGER bd BEFORE DELETE ON t FOR EACH ROW
. IF OLD.a = 99 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'kept'; ELSE INSERT INTO log (what) VALUES (CONCAT('bd ', OLD.id)); END IF
  ok
> CREATE TRIGGER ad AFTER DELETE ON t FOR EACH ROW INSERT INTO log (what) VALUES (CONCAT('ad ', OLD.id))
  ok
> CREATE PROCEDURE fired() BEGIN SELECT GROUP_CONCAT(what ORDER BY n SEPARATOR ', ') AS fired FROM log; DELETE FROM log; END
  ok
> INSERT INTO t (a) VALUES (1), (600)
  ok rows=2 id=1
> SELECT LAST_INSERT_ID()
  LAST_INSERT_ID()
  1
> INSERT INTO t (id, a, b) VALUES (3, NULL, 'fill')
  ok rows=1 id=3
> INSERT INTO t (id, b) VALUES (4, 'fill')
  ok rows=1 id=4
> CALL fired()
  fired
  bi 0 1 b, ai 1 1 2, bi 0 600 b, ai 2 99 198, bi 3 fill, ai 3 7 14, bi 4 fill, ai 4 7 14
  ok rows=8
> INSERT INTO t (id, a) VALUES (5, NULL)
  ERROR 1048 (23000): Column 'a' cannot be null
> INSERT INTO t (id) VALUES (5)
  ERROR 1364 (HY000): Field 'a' doesn't have a default value
> INSERT INTO t (id, a) VALUES (5, 1), (6, 200)
  ERROR 3819 (HY000): Check constraint 't_chk_1' is violated.
> CALL fired()
  fired
  NULL
  ok
> UPDATE t SET a = IF(id = 1, NULL, a) WHERE id < 3
  ok rows=1
> CALL fired()
  fired
  bu 1, au 2 4, bu 99 99, au 198 198
  ok rows=4
> INSERT IGNORE INTO t (id, a) VALUES (1, 5)
  ok warnings=1
> INSERT INTO t (id, a) VALUES (1, 6) ON DUPLICATE KEY UPDATE a = VALUES(a)
  ok rows=2 id=1
> REPLACE INTO t (id, a) VALUES (1, 8)
  ok rows=2 id=1
> CALL fired()
  fired
  bi 1 5 b, bi 1 6 b, bu 2 6, au 4 12, bi 1 8 b, bd 1, ad 1, ai 1 8 16
  ok rows=8
> DELETE FROM t
  ERROR 1644 (45000): kept
> DELETE FROM t WHERE id > 2
  ok rows=2
> CALL fired()
  fired
  bd 3, ad 3, bd 4, ad 4
  ok rows=4
> SELECT * FROM t
  id | a | b | g
  1 | 8 | b | 16
  2 | 99 | b | 198

# Order
> CREATE TABLE o (s VARCHAR(10))
  ok
> CREATE TRIGGER o1 BEFORE INSERT ON o FOR EACH ROW SET NEW.s = CONCAT(NEW.s, 1)
  ok
> CREATE TRIGGER o2 BEFORE INSERT ON o FOR EACH ROW PRECEDES o1 SET NEW.s = CONCAT(NEW.s, 2)
  ok
> CREATE TRIGGER o3 BEFORE INSERT ON o FOR EACH ROW FOLLOWS o2 SET NEW.s = CONCAT(NEW.s, 3)
  ok
> CREATE TRIGGER o4 AFTER INSERT ON o FOR EACH ROW FOLLOWS o2 SET @a = 1
  ERROR 3011 (HY000): Referenced trigger 'o2' for the given action time and event type does not exist.
> CREATE PROCEDURE shout(INOUT s VARCHAR(10)) SET s = UPPER(s)
  ok
> CREATE TRIGGER o4 BEFORE INSERT ON o FOR EACH ROW CALL shout(NEW.s)
  ok
> INSERT INTO o VALUES ('x')
  ok rows=1
> INSERT INTO o VALUES ('12345678')
  ERROR 1406 (22001): Data too long for column 's' at row 1
> SELECT TRIGGER_NAME, ACTION_ORDER, ACTION_STATEMENT FROM information_schema.TRIGGERS
. WHERE TRIGGER_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = 'o' ORDER BY 2
  TRIGGER_NAME | ACTION_ORDER | ACTION_STATEMENT
  o2 | 1 | SET NEW.s = CONCAT(NEW.s, 2)
  o3 | 2 | SET NEW.s = CONCAT(NEW.s, 3)
  o1 | 3 | SET NEW.s = CONCAT(NEW.s, 1)
  o4 | 4 | CALL shout(NEW.s)

# Triggers follow their table.
> ALTER TABLE o ADD k INT FIRST, MODIFY s TEXT
  ok rows=1
> RENAME TABLE o TO p
  ok
> CREATE TABLE q LIKE p
  ok
> INSERT INTO p (s) VALUES ('y')
  ok rows=1
> INSERT INTO q (s) VALUES ('z')
  ok rows=1
> SELECT * FROM p UNION ALL SELECT * FROM q
  k | s
  NULL | X231
  NULL | Y231
  NULL | z
> TRUNCATE p
  ok
> ALTER TABLE p RENAME COLUMN s TO r
  ok
> INSERT INTO p (r) VALUES ('y')
  ERROR 1054 (42S22): Unknown column 's' in 'NEW'
> DROP TABLE p
  ok
> DROP TRIGGER o1
  ERROR 1360 (HY000): Trigger does not exist
> DROP TRIGGER IF EXISTS o1
  ok warnings=1

# A trigger may read its own table, but not write it. A cascade fires none.
> CREATE TABLE parent (id INT PRIMARY KEY, rank_ INT, at TIMESTAMP NULL DEFAULT '2001-01-01' ON UPDATE CURRENT_TIMESTAMP)
  ok
> CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES parent (id) ON DELETE CASCADE)
  ok
> CREATE TRIGGER ranks BEFORE INSERT ON parent FOR EACH ROW SET NEW.rank_ = (SELECT COUNT(*) FROM parent)
  ok
> CREATE TRIGGER adopts AFTER INSERT ON parent FOR EACH ROW INSERT INTO child VALUES (NEW.id)
  ok
> CREATE TRIGGER undoes BEFORE UPDATE ON parent FOR EACH ROW SET NEW.rank_ = OLD.rank_, NEW.at = '2002-02-02'
  ok
> CREATE TRIGGER gone AFTER DELETE ON child FOR EACH ROW DELETE FROM child
  ok
> INSERT INTO parent (id) VALUES (7), (8), (9)
  ok rows=3
> UPDATE parent SET rank_ = 5
  ok rows=3
> DELETE FROM parent WHERE id = 8
  ok rows=1
> SELECT * FROM parent JOIN child USING (id)
  id | rank_ | at
  7 | 0 | 2002-02-02 00:00:00
  9 | 2 | 2002-02-02 00:00:00
> DELETE FROM child
  ERROR 1442 (HY000): Can't update table 'child' in stored function/trigger because it is already used by statement which invoked this stored function/trigger.
> INSERT INTO parent (id) SELECT id + 10 FROM child
  ERROR 1442 (HY000): Can't update table 'child' in stored function/trigger because it is already used by statement which invoked this stored function/trigger.

# MySQL lets a cascade reach the statement's own table. Here that could bring deleted rows back.
> CREATE TRIGGER orphans BEFORE UPDATE ON child FOR EACH ROW DELETE FROM parent
  ok
> UPDATE child SET id = 9
  ERROR 1442 (HY000): Can't update table 'child' in stored function/trigger because it is already used by statement which invoked this stored function/trigger.
> LOCK TABLES parent WRITE
  ok
> INSERT INTO parent (id) VALUES (10)
  ok rows=1
> UNLOCK TABLES
  ok

# Bad triggers
> CREATE TRIGGER bi BEFORE INSERT ON q FOR EACH ROW SET @a = 1
  ERROR 1359 (HY000): Trigger already exists
> CREATE TRIGGER x BEFORE INSERT ON missing FOR EACH ROW SET @a = 1
  ERROR 1146 (42S02): Table 'golden.missing' doesn't exist
> CREATE TRIGGER x BEFORE INSERT ON q FOR EACH ROW SET @a = OLD.k
  ERROR 1363 (HY000): There is no OLD row in on INSERT trigger
> CREATE TRIGGER x BEFORE DELETE ON q FOR EACH ROW SET @a = NEW.k
  ERROR 1363 (HY000): There is no NEW row in on DELETE trigger
> CREATE TRIGGER x BEFORE UPDATE ON q FOR EACH ROW SET OLD.k = 1
  ERROR 1362 (HY000): Updating of OLD row is not allowed in trigger
> CREATE TRIGGER x AFTER UPDATE ON q FOR EACH ROW SET NEW.k = 1
  ERROR 1362 (HY000): Updating of NEW row is not allowed in after trigger
> CREATE TRIGGER x AFTER UPDATE ON q FOR EACH ROW SET @a = NEW.nothing
  ERROR 1054 (42S22): Unknown column 'nothing' in 'NEW'
> CREATE TRIGGER x AFTER UPDATE ON q FOR EACH ROW SELECT 1
  ERROR 1415 (0A000): Not allowed to return a result set from a trigger
> CREATE TRIGGER x AFTER UPDATE ON q FOR EACH ROW ROLLBACK
  ERROR 1422 (HY000): Explicit or implicit commit is not allowed in stored function or trigger.
> CREATE TRIGGER other.x AFTER UPDATE ON golden.q FOR EACH ROW SET @a = 1
  ERROR 1435 (HY000): Trigger in wrong schema
> CREATE VIEW v AS SELECT * FROM q
  ok
> CREATE TRIGGER x AFTER UPDATE ON v FOR EACH ROW SET @a = 1
  ERROR 1347 (HY000): 'golden.v' is not BASE TABLE
> CREATE TEMPORARY TABLE scratch (a INT)
  ok
> CREATE TRIGGER x AFTER UPDATE ON scratch FOR EACH ROW SET @a = 1
  ERROR 1361 (HY000): Trigger's 'scratch' is view or temporary table

# The recycle bin, which MySQL lacks, keeps stored programs too.
> SET recyclebin = ON
  ok
> CREATE DATABASE binned
  ok
> CREATE TABLE binned.t (a INT)
  ok
> CREATE FUNCTION binned.twice(a INT) RETURNS INT RETURN 2 * a
  ok
> CREATE TRIGGER binned.doubles BEFORE INSERT ON binned.t FOR EACH ROW SET NEW.a = twice(NEW.a)
  ok
> DROP DATABASE binned
  ok
> FLASHBACK DATABASE binned TO BEFORE DROP RENAME TO back
  ok
> INSERT INTO back.t VALUES (2)
  ok rows=1
> SELECT * FROM back.t
  a
  4
> DROP TABLE back.t
  ok
> CREATE TABLE back.u (a INT)
  ok
> CREATE TRIGGER back.doubles BEFORE INSERT ON back.u FOR EACH ROW DO 1
  ok
> FLASHBACK TABLE back.t TO BEFORE DROP
  ERROR 1359 (HY000): Trigger already exists
> PURGE TABLE back.t
  ok
> SET recyclebin = OFF
  ok
> DROP DATABASE back
  ok
