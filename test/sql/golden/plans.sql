> CREATE TABLE big (id INT PRIMARY KEY, k INT, v INT, KEY k (k), KEY v (v))
  ok
> INSERT INTO big WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 500) SELECT i, i DIV 2, i % 5 FROM n
  ok rows=500
> EXPLAIN FORMAT=TREE SELECT * FROM big WHERE k = 3 AND v = 1
  EXPLAIN
  -> Filter: (big.v = 1)  (cost=20.3 rows=1)
      -> Index lookup on big using k (k)  (cost=20.1 rows=2)
> EXPLAIN FORMAT=TREE SELECT /*+ INDEX(big v) */ * FROM big WHERE k = 3 AND v = 1
  EXPLAIN
  -> Filter: (big.k = 3)  (cost=520.1 rows=10)
      -> Index lookup on big using v (v)  (cost=510.1 rows=100)
> EXPLAIN FORMAT=TREE SELECT /*+ NO_INDEX(b `k`, v) */ * FROM big b WHERE k = 3 AND v = 1
  EXPLAIN
  -> Filter: (b.k = 3) and (b.v = 1)  (cost=560.0 rows=5)
      -> Table scan on b, filtered in storage  (cost=510.0 rows=500)
> EXPLAIN FORMAT=TREE SELECT /*+ FULL(big) */ * FROM big WHERE k = 3
  EXPLAIN
  -> Filter: (big.k = 3)  (cost=560.0 rows=50)
      -> Table scan on big, filtered in storage  (cost=510.0 rows=500)
> EXPLAIN FORMAT=TREE SELECT /*+ INDEX(big nothing) INDEX(nobody k) PARALLEL(4) INDEX( */ * FROM big WHERE k = 3
  EXPLAIN
  -> Index lookup on big using k (k)  (cost=20.1 rows=2)
> EXPLAIN FORMAT=TREE SELECT x.v FROM big x JOIN big y ON x.k = y.v WHERE y.id = 3
  EXPLAIN
  -> Nested loop inner join  (cost=25.1 rows=2)
      -> Index lookup on y using PRIMARY (id)  (cost=5.0 rows=1)
      -> Index lookup on x using k (k)  (cost=20.1 rows=2)
> EXPLAIN FORMAT=TREE SELECT /*+ LEADING(x) */ x.v FROM big x JOIN big y ON x.k = y.v WHERE y.id = 3
  EXPLAIN
  -> Nested loop inner join  (cost=1130.5 rows=450)
      -> Table scan on x  (cost=510.0 rows=500)
      -> Hash lookup: y.v = x.k  (cost=1.2 rows=1)
          -> Index lookup on y using PRIMARY (id)  (cost=5.0 rows=1)
> EXPLAIN FORMAT=TREE SELECT STRAIGHT_JOIN x.v FROM big x JOIN big y ON x.k = y.v WHERE y.id = 3
  EXPLAIN
  -> Nested loop inner join  (cost=1130.5 rows=450)
      -> Table scan on x  (cost=510.0 rows=500)
      -> Hash lookup: y.v = x.k  (cost=1.2 rows=1)
          -> Index lookup on y using PRIMARY (id)  (cost=5.0 rows=1)
> SELECT /*+ LEADING(x) FULL(y) */ x.id FROM big x JOIN big y ON x.k = y.v WHERE y.id = 3 ORDER BY 1
  id
  6
  7
> SELECT /*+ LEADING(y x) */ x.id, y.id FROM big x LEFT JOIN big y ON y.id = x.id + 1 WHERE x.id > 498 ORDER BY 1
  id | id
  499 | 500
  500 | NULL
> EXPLAIN SELECT x.v FROM big x JOIN big y ON x.k = y.v WHERE y.id = 3 ORDER BY 1
  id | select_type | table | partitions | type | possible_keys | key | key_len | ref | rows | filtered | Extra
  1 | SIMPLE | y | NULL | const | PRIMARY | PRIMARY | 4 | const | 1 | 100.00 | Using filesort
  1 | SIMPLE | x | NULL | ref | k | k | 5 | y.v | 2 | 100.00 | NULL
> CREATE TABLE part (id INT PRIMARY KEY) PARTITION BY RANGE (id) (PARTITION low VALUES LESS THAN (10), PARTITION mid VALUES LESS THAN (20), PARTITION high VALUES LESS THAN MAXVALUE)
  ok
> EXPLAIN SELECT * FROM part WHERE id > 15
  id | select_type | table | partitions | type | possible_keys | key | key_len | ref | rows | filtered | Extra
  1 | SIMPLE | part | mid,high | range | PRIMARY | PRIMARY | 4 | NULL | 1 | 100.00 | NULL
> EXPLAIN ANALYZE DELETE FROM part
  ERROR 1235 (0A000): EXPLAIN ANALYZE of a statement that changes or locks rows is not supported
