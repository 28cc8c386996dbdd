> SET @a = 1, @b = 'x', @c = 1.50
  ok
> SELECT @a + 1, @B, @c, @never, @a := @a + 5
  @a + 1 | @B | @c | @never | @a := @a + 5
  2 | x | 1.50 | NULL | 6
> SELECT @a
  @a
  6
> SET @a = 7, @b = @a
  ok
> SELECT @b AS computed_before_any_assignment
  computed_before_any_assignment
  6
> SET nothing = 1
  ERROR 1193 (HY000): Unknown system variable 'nothing'
> SET autocommit = 'perhaps'
  ERROR 1231 (42000): Variable 'autocommit' can't be set to the value of 'perhaps'
> SET version = 'x'
  ERROR 1238 (HY000): Variable 'version' is a read only variable
> SET max_connections = 5
  ERROR 1229 (HY000): Variable 'max_connections' is a GLOBAL variable and should be set with SET GLOBAL
> SET @old = @@sql_mode, sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES'
  ok
> SELECT 'a\' || 'b' AS "quoted name"
  quoted name
  a\b
> SET sql_mode = @old
  ok
> SELECT /*!40100 1 + */ /*!999999 10 + */ 2 AS three -- the rest is a comment
  three
  3
> SELECT 1 + 'x' AS one
  one
  1
> SHOW WARNINGS
  Level | Code | Message
  Warning | 1292 | Truncated incorrect DOUBLE value: 'x'
> SELECT DATABASE()
  DATABASE()
  golden

# One plan serves statements that differ only in their values, unless those shape the result.
> CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(5))
  ok
> INSERT INTO t VALUES (1, 'b')
  ok rows=1
> INSERT INTO t VALUES (2, 'a')
  ok rows=1
> SELECT id, v, 1 FROM t WHERE id > 0 ORDER BY 1 LIMIT 2
  id | v | 1
  1 | b | 1
  2 | a | 1
> SELECT id, v, 2 FROM t WHERE id > 0 ORDER BY 2 LIMIT 2
  id | v | 2
  2 | a | 2
  1 | b | 2
> SELECT id, v, 2 FROM t WHERE id > 1 ORDER BY 2 LIMIT 2
  id | v | 2
  2 | a | 2
> SELECT id, v, 2 FROM t WHERE id > 0 ORDER BY 2 LIMIT 1
  id | v | 2
  2 | a | 2
