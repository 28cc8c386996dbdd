> WITH RECURSIVE n (i, f) AS (SELECT 1, 1 UNION ALL SELECT i + 1, f * (i + 1) FROM n WHERE i < 5) SELECT * FROM n
  i | f
  1 | 1
  2 | 2
  3 | 6
  4 | 24
  5 | 120
> CREATE TABLE edge (a INT, b INT, KEY (a))
  ok
> INSERT INTO edge VALUES (1, 2), (1, 3), (2, 4), (3, 4), (4, 1), (7, 8)
  ok rows=6

# UNION ends a cycle.
> WITH RECURSIVE reach AS (SELECT 2 AS node UNION SELECT b FROM edge JOIN reach ON a = node) SELECT * FROM reach ORDER BY 1
  node
  1
  2
  3
  4
> WITH RECURSIVE start AS (SELECT 1 AS node), walk AS (
.   SELECT node, CAST(node AS CHAR(20)) AS path FROM start
.   UNION ALL SELECT b, CONCAT(path, '>', b) FROM walk, edge WHERE a = node AND b <> 1)
. SELECT path, (SELECT COUNT(*) FROM walk w WHERE w.node = walk.node) AS ways FROM walk ORDER BY path
  path | ways
  1 | 1
  1>2 | 1
  1>2>4 | 2
  1>3 | 1
  1>3>4 | 2
> WITH RECURSIVE t AS (SELECT 'a' AS s UNION ALL SELECT CONCAT(s, 'a') FROM t WHERE LENGTH(s) < 3) SELECT * FROM t
  ERROR 1406 (22001): Data too long for column 's' at row 1

# MariaDB stops an endless query in silence, and has its own error numbers.
> WITH RECURSIVE n AS (SELECT 1 AS i UNION ALL SELECT i + 1 FROM n) SELECT COUNT(*) FROM n
  ERROR 3636 (HY000): Recursive query aborted after 1001 iterations. Try increasing @@cte_max_recursion_depth to a larger value.
> WITH RECURSIVE n AS (SELECT 1 AS i UNION ALL SELECT i + 1 FROM n LIMIT 3) SELECT SUM(i) FROM n
  SUM(i)
  6
> WITH RECURSIVE n AS (SELECT i FROM n) SELECT * FROM n
  ERROR 3573 (HY000): Recursive Common Table Expression 'n' should contain a UNION
> WITH RECURSIVE n AS (SELECT 1 AS i UNION ALL SELECT MAX(i) FROM n) SELECT * FROM n
  ERROR 3575 (HY000): Recursive Common Table Expression 'n' can contain neither aggregation nor window functions in recursive query block
> WITH RECURSIVE n AS (SELECT 1 AS i UNION ALL SELECT x.i FROM n x, n y) SELECT * FROM n
  ERROR 3577 (HY000): In recursive query block of Recursive Common Table Expression 'n', the recursive table must be referenced only once, and not in any subquery
> WITH RECURSIVE n AS (SELECT 1 AS i UNION ALL SELECT a FROM edge LEFT JOIN n ON i = b) SELECT * FROM n
  ERROR 3576 (HY000): In recursive query block of Recursive Common Table Expression 'n', the recursive table must not be in the right argument of a LEFT JOIN
> SET cte_max_recursion_depth = 2000
  ok
> WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1500) SELECT COUNT(*) FROM n
  COUNT(*)
  1500

# A UNION among the first parts removes only their duplicates.
> WITH RECURSIVE c (n) AS (SELECT 1 UNION SELECT 1 UNION SELECT 2 UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT GROUP_CONCAT(n ORDER BY n) seen FROM c
  seen
  1,2,2,3,3
> WITH RECURSIVE c (n) AS (SELECT 1 UNION SELECT n + 1 FROM c WHERE n < 3 UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT n FROM c
  ERROR 1235 (0A000): UNION and then UNION ALL among the recursive parts of a common table expression is not supported
