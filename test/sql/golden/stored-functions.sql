> CREATE TABLE t (id INT PRIMARY KEY, v INT)
  ok
> CREATE TABLE log (id INT PRIMARY KEY AUTO_INCREMENT, v INT)
  ok
> INSERT INTO t VALUES (1, 10), (2, 20), (3, 10)
  ok rows=3
> CREATE FUNCTION half(x DECIMAL(5,1)) RETURNS DECIMAL(5,2) DETERMINISTIC RETURN x / 2
  ok
> CREATE FUNCTION v_of(k INT) RETURNS INT READS SQL DATA BEGIN
. DECLARE r INT;
. DECLARE EXIT HANDLER FOR NOT FOUND RETURN -1;
. SELECT v INTO r FROM t WHERE id = k;
. RETURN r;
. END
  ok
> SELECT half(3), golden.half(1.26), `HALF`(NULL), v_of(2), v_of(9)
  half(3) | golden.half(1.26) | `HALF`(NULL) | v_of(2) | v_of(9)
  1.50 | 0.65 | NULL | 20 | -1
> SELECT id, v_of(id + 1) + half(v) FROM t WHERE v_of(id) = 10 ORDER BY v_of(id + 1)
  id | v_of(id + 1) + half(v)
  3 | 4.00
  1 | 25.00
> SELECT v_of(id), COUNT(*), SUM(half(id)) FROM t GROUP BY v_of(id) ORDER BY 1
  v_of(id) | COUNT(*) | SUM(half(id))
  10 | 2 | 2.00
  20 | 1 | 1.00
> SELECT v FROM t WHERE id = half(4)
  v
  20
> SELECT half(1, 2)
  ERROR 1318 (42000): Incorrect number of arguments for FUNCTION golden.half; expected 1, got 2
> SELECT half('x')
  ERROR 1366 (HY000): Incorrect decimal value: 'x' for column 'x' at row 1
> SELECT nowhere(1)
  ERROR 1305 (42000): FUNCTION golden.nowhere does not exist
> SELECT golden.abs(1)
  ERROR 1305 (42000): FUNCTION golden.abs does not exist
> CREATE VIEW halves AS SELECT id, half(v) AS h FROM t
  ok
> SELECT * FROM halves WHERE h > 5
  id | h
  2 | 10.00
> CREATE TABLE copy AS SELECT half(v) AS h FROM t
  ok rows=3
> SHOW COLUMNS FROM copy
  Field | Type | Null | Key | Default | Extra
  h | decimal(5,2) | YES | "" | NULL | ""
> CREATE TABLE checked (a INT CHECK (half(a) > 0))
  ERROR 3814 (HY000): An expression of a check constraint 'checked_chk_1' contains disallowed function.

# A function's writes are part of its statement.
> CREATE FUNCTION noted(x INT) RETURNS INT BEGIN
. INSERT INTO log (v) VALUES (x);
. IF x = 20 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'twenty'; END IF;
. RETURN x;
. END
  ok
> SELECT noted(1) + noted(2), LAST_INSERT_ID()
  noted(1) + noted(2) | LAST_INSERT_ID()
  3 | 0
> SELECT SUM(noted(v)) FROM t
  ERROR 1644 (45000): twenty
> UPDATE t SET v = noted(v) + 1
  ERROR 1644 (45000): twenty
> BEGIN
  ok
> SET @x = noted(3)
  ok
> DO noted(4)
  ok
> ROLLBACK
  ok
> SELECT v FROM log
  v
  1
  2
> SELECT noted(v) FROM log
  ERROR 1442 (HY000): Can't update table 'log' in stored function/trigger because it is already used by statement which invoked this stored function/trigger.
> INSERT INTO log (v) VALUES (noted(5))
  ERROR 1442 (HY000): Can't update table 'log' in stored function/trigger because it is already used by statement which invoked this stored function/trigger.
> CREATE FUNCTION partly() RETURNS INT BEGIN
. INSERT INTO log (v) VALUES (6);
. SAVEPOINT s;
. INSERT INTO log (v) VALUES (7);
. ROLLBACK TO s;
. RETURN 1;
. END
  ok
> SELECT partly()
  partly()
  1
> SELECT v FROM log
  v
  1
  2
  6
> CREATE FUNCTION counted() RETURNS INT RETURN @n := @n + 1
  ok
> SET @n = 0
  ok
> SELECT counted(), counted() FROM t
  counted() | counted()
  1 | 2
  3 | 4
  5 | 6

# Results and warnings
> CREATE FUNCTION short(x TEXT) RETURNS CHAR(2) CHARSET latin1 RETURN x
  ok
> SELECT short('ab'), CHARSET(short('a'))
  short('ab') | CHARSET(short('a'))
  ab | latin1
> SELECT short('abc')
  ERROR 1406 (22001): Data too long for column 'short' at row 1
> CREATE FUNCTION endless(x INT) RETURNS INT BEGIN IF x THEN RETURN 1; END IF; END
  ok
> SELECT endless(0)
  ERROR 1321 (2F005): FUNCTION endless ended without RETURN
> CREATE FUNCTION again(x INT) RETURNS INT RETURN again(x)
  ok
> SELECT again(1)
  ERROR 1424 (HY000): Recursive stored functions and triggers are not allowed.
> CREATE PROCEDURE shows() SELECT 1
  ok
> CREATE PROCEDURE commits() COMMIT
  ok
> CREATE FUNCTION calls(x INT) RETURNS INT BEGIN IF x THEN CALL shows(); ELSE CALL commits(); END IF; RETURN 1; END
  ok
> SELECT calls(1)
  ERROR 1415 (0A000): Not allowed to return a result set from a function
> SELECT calls(0)
  ERROR 1422 (HY000): Explicit or implicit commit is not allowed in stored function or trigger.

# Bad bodies
> CREATE FUNCTION f() RETURNS INT BEGIN END
  ERROR 1320 (42000): No RETURN found in FUNCTION f
> CREATE FUNCTION f() RETURNS INT BEGIN SELECT 1; RETURN 1; END
  ERROR 1415 (0A000): Not allowed to return a result set from a function
> CREATE FUNCTION f() RETURNS INT BEGIN COMMIT; RETURN 1; END
  ERROR 1422 (HY000): Explicit or implicit commit is not allowed in stored function or trigger.
> CREATE FUNCTION f() RETURNS INT BEGIN TRUNCATE t; RETURN 1; END
  ERROR 1422 (HY000): Explicit or implicit commit is not allowed in stored function or trigger.
> CREATE FUNCTION f() RETURNS INT BEGIN EXECUTE s; RETURN 1; END
  ERROR 1336 (0A000): Dynamic SQL is not allowed in stored function or trigger
> CREATE FUNCTION f() RETURNS INT BEGIN SET autocommit = 0; RETURN 1; END
  ERROR 1445 (HY000): Not allowed to set autocommit from a stored function or trigger
> CREATE FUNCTION pi() RETURNS INT RETURN 3
  ok warnings=1
> SELECT pi(), golden.pi()
  pi() | golden.pi()
  3.141593 | 3
> SHOW CREATE FUNCTION short
  Function | sql_mode | Create Function | character_set_client | collation_connection | Database Collation
  short | ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION | CREATE DEFINER=`root`@`%` FUNCTION `short`(x TEXT) RETURNS char(2) CHARSET latin1
  RETURN x | utf8mb4 | utf8mb4_general_ci | utf8mb4_general_ci
> SHOW CREATE FUNCTION half
  Function | sql_mode | Create Function | character_set_client | collation_connection | Database Collation
  half | ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION | CREATE DEFINER=`root`@`%` FUNCTION `half`(x DECIMAL(5,1)) RETURNS decimal(5,2)
      DETERMINISTIC
  RETURN x / 2 | utf8mb4 | utf8mb4_general_ci | utf8mb4_general_ci
> DROP FUNCTION half
  ok
> SELECT * FROM halves
  ERROR 1356 (HY000): View 'golden.halves' references invalid table(s) or column(s) or function(s) or definer/invoker of view lack rights to use them
