> CREATE TABLE t (id INT PRIMARY KEY, v INT)
  ok
> INSERT INTO t VALUES (1, 30), (2, 10), (3, 20)
  ok rows=3
> SELECT id, @r := @r + 1 AS r FROM t, (SELECT @r := 0) start
  id | r
  1 | 1
  2 | 2
  3 | 3
> SELECT id, @r := @r + 1 AS r FROM (SELECT @r := 0) start, t ORDER BY v
  id | r
  2 | 1
  3 | 2
  1 | 3
> SELECT * FROM (SELECT id, @r := @r + 1 AS r FROM t JOIN (SELECT @r := 0) start) ranked WHERE id = 3
  id | r
  3 | 3
> SELECT * FROM (SELECT id, @r := @r + 1 AS r FROM t JOIN (SELECT @r := 0) start) ranked WHERE r = 2
  id | r
  2 | 2
> SELECT t.id, r FROM t JOIN (SELECT id, @r := @r + 1 AS r FROM t, (SELECT @r := 0) start) ranked USING (id) ORDER BY 1
  id | r
  1 | 1
  2 | 2
  3 | 3
> SELECT COUNT(DISTINCT u) FROM t, (SELECT UUID() AS u) once
  COUNT(DISTINCT u)
  1
> SELECT COUNT(DISTINCT u) FROM t LEFT JOIN (SELECT UUID() AS u) once ON TRUE
  COUNT(DISTINCT u)
  1
> SELECT u = u FROM (SELECT UUID() AS u) once WHERE u = u
  u = u
  1
> SELECT COUNT(DISTINCT UUID()) FROM t
  COUNT(DISTINCT UUID())
  3
> UPDATE t, (SELECT @r := 100) start SET v = (@r := @r + 1)
  ok rows=3
> SELECT v FROM t
  v
  101
  102
  103
