> CREATE TABLE s (id INT PRIMARY KEY, team VARCHAR(4), score INT, day DATE)
  ok
> INSERT INTO s VALUES (1, 'a', 10, '2024-01-01'), (2, 'A', 20, '2024-01-02'), (3, 'a', 20, '2024-01-05'), (4, 'a', NULL, NULL),
.   (5, 'b', 5, '2024-01-01'), (6, 'b', 7, '2024-01-03'), (7, NULL, 1, '2024-01-09')
  ok rows=7
> SELECT id, ROW_NUMBER() OVER (PARTITION BY team ORDER BY score, id) AS n, RANK() OVER w AS r, DENSE_RANK() OVER w AS d
. FROM s WINDOW w AS (PARTITION BY team ORDER BY score DESC) ORDER BY id
  id | n | r | d
  1 | 2 | 3 | 2
  2 | 3 | 1 | 1
  3 | 4 | 1 | 1
  4 | 1 | 4 | 3
  5 | 1 | 2 | 2
  6 | 2 | 1 | 1
  7 | 1 | 1 | 1
> SELECT id, ROUND(PERCENT_RANK() OVER w * 12) + 0e0 AS p, ROUND(CUME_DIST() OVER w * 7) + 0e0 AS c, NTILE(3) OVER (ORDER BY id) AS t
. FROM s WINDOW w AS (ORDER BY score) ORDER BY id
  id | p | c | t
  1 | 8 | 5 | 1
  2 | 10 | 7 | 1
  3 | 10 | 7 | 1
  4 | 0 | 1 | 2
  5 | 4 | 3 | 2
  6 | 6 | 4 | 3
  7 | 2 | 2 | 3
> SELECT id, LAG(score) OVER w AS a, LEAD(score, 2) OVER w AS b, FIRST_VALUE(score) OVER w AS c, LAST_VALUE(score) OVER w AS d,
.   NTH_VALUE(score, 2) OVER w AS e FROM s WINDOW w AS (PARTITION BY team ORDER BY id) ORDER BY id
  id | a | b | c | d | e
  1 | NULL | 20 | 10 | 10 | NULL
  2 | 10 | NULL | 10 | 20 | 20
  3 | 20 | NULL | 10 | 20 | 20
  4 | 20 | NULL | 10 | NULL | 20
  5 | NULL | NULL | 5 | 5 | NULL
  6 | 5 | NULL | 5 | 7 | 7
  7 | NULL | NULL | 1 | 1 | NULL

# Frames. The default one ends with the current row's last peer.
> SELECT id, SUM(score) OVER () AS whole, SUM(score) OVER (ORDER BY score) AS peers, COUNT(*) OVER (PARTITION BY team) AS n,
.   AVG(score) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) AS near FROM s ORDER BY id
  id | whole | peers | n | near
  1 | 63 | 23 | 4 | 15.0000
  2 | 63 | 63 | 4 | 16.6667
  3 | 63 | 63 | 4 | 20.0000
  4 | 63 | NULL | 4 | 12.5000
  5 | 63 | 6 | 2 | 6.0000
  6 | 63 | 13 | 2 | 4.3333
  7 | 63 | 1 | 1 | 4.0000
> SELECT id, SUM(score) OVER (w ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS rest,
.   COUNT(*) OVER (w ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING) AS back FROM s WINDOW w AS (ORDER BY id) ORDER BY id
  id | rest | back
  1 | 53 | 0
  2 | 33 | 0
  3 | 13 | 1
  4 | 13 | 2
  5 | 8 | 2
  6 | 1 | 2
  7 | NULL | 2
> SELECT id, COUNT(*) OVER (ORDER BY score RANGE BETWEEN 3 PRECEDING AND 2 FOLLOWING) AS up,
.   SUM(id) OVER (ORDER BY score DESC RANGE 10 PRECEDING) AS down FROM s ORDER BY id
  id | up | down
  1 | 2 | 6
  2 | 2 | 5
  3 | 2 | 5
  4 | 1 | 4
  5 | 2 | 12
  6 | 2 | 7
  7 | 1 | 19

# Windows come after grouping and before DISTINCT, and a condition outside does not change their rows.
> SELECT team, SUM(score) AS total, RANK() OVER (ORDER BY SUM(score) DESC) AS place FROM s GROUP BY team ORDER BY place
  team | total | place
  a | 50 | 1
  b | 12 | 2
  NULL | 1 | 3
> SELECT DISTINCT MAX(score) OVER (PARTITION BY team) AS best FROM s ORDER BY 1
  best
  1
  7
  20
> SELECT * FROM (SELECT id, ROW_NUMBER() OVER (ORDER BY id DESC) AS n FROM s) x WHERE id = 2
  id | n
  2 | 6
> SELECT id FROM s ORDER BY ROW_NUMBER() OVER (ORDER BY score DESC, id) LIMIT 2
  id
  2
  3
> SELECT COUNT(*) OVER () AS n FROM s WHERE id > 9
  n

# MariaDB lacks these, or has its own error numbers.
> SELECT id, LAG(score, 1, -1) OVER (ORDER BY id) AS a, COUNT(*) OVER (ORDER BY day RANGE INTERVAL 2 DAY PRECEDING) AS b FROM s ORDER BY id
  id | a | b
  1 | -1 | 2
  2 | 10 | 3
  3 | 20 | 2
  4 | 20 | 1
  5 | NULL | 2
  6 | 5 | 4
  7 | 7 | 1
> SELECT id FROM s WHERE ROW_NUMBER() OVER () = 1
  ERROR 3593 (HY000): You cannot use the window function 'row_number' in this context.
> SELECT RANK() OVER () AS r FROM s HAVING r = 1
  ERROR 3593 (HY000): You cannot use the window function 'rank' in this context.
> SELECT SUM(RANK() OVER ()) FROM s
  ERROR 3593 (HY000): You cannot use the window function 'rank' in this context.
> SELECT RANK() OVER w FROM s
  ERROR 3579 (HY000): Window name 'w' is not defined.
> SELECT RANK() FROM s
  ERROR 1064 (42000): You have an error in your SQL syntax; RANK needs an OVER clause near 'RANK' at line 1
> SELECT NTILE(0) OVER () FROM s
  ERROR 1210 (HY000): Incorrect arguments to ntile
> SELECT SUM(id) OVER (ORDER BY team RANGE 1 PRECEDING) FROM s
  ERROR 3587 (HY000): Window '<unnamed window>' with RANGE N PRECEDING/FOLLOWING frame requires exactly one ORDER BY expression: numeric for a number, temporal for an INTERVAL
> SELECT SUM(id) OVER (ROWS BETWEEN 1 FOLLOWING AND 1 PRECEDING) FROM s
  ERROR 3586 (HY000): Window '<unnamed window>': frame start or end is negative, NULL or of non-integral type
