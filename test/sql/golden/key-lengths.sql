> CREATE TABLE t (id BIGINT PRIMARY KEY, a DECIMAL(14,3), b DATETIME(3) NOT NULL, c VARCHAR(10), d CHAR(3) CHARSET latin1 NOT NULL, e ENUM('x'), KEY k (a, b, c(4), d), KEY (e, d))
  ok
> INSERT INTO t VALUES (1, 1, '2020-01-01', 'c', 'd', 'x'), (2, 2, '2020-01-01', 'c', 'd', NULL)
  ok rows=2
> EXPLAIN SELECT c FROM t FORCE INDEX (PRIMARY) WHERE id >= 2
  id | select_type | table | partitions | type | possible_keys | key | key_len | ref | rows | filtered | Extra
  1 | SIMPLE | t | NULL | range | PRIMARY | PRIMARY | 8 | NULL | 1 | 100.00 | NULL
> EXPLAIN SELECT c FROM t FORCE INDEX (k) WHERE a = 1
  id | select_type | table | partitions | type | possible_keys | key | key_len | ref | rows | filtered | Extra
  1 | SIMPLE | t | NULL | ref | k | k | 8 | const | 1 | 100.00 | NULL
> EXPLAIN SELECT c FROM t FORCE INDEX (k) WHERE a = 1 AND b = '2020-01-01' AND c = 'c' AND d = 'd'
  id | select_type | table | partitions | type | possible_keys | key | key_len | ref | rows | filtered | Extra
  1 | SIMPLE | t | NULL | ref | k | k | 37 | const,const,const,const | 1 | 90.00 | Using where
> EXPLAIN SELECT c FROM t FORCE INDEX (e) WHERE e = 'x' AND d > 'a'
  id | select_type | table | partitions | type | possible_keys | key | key_len | ref | rows | filtered | Extra
  1 | SIMPLE | t | NULL | range | e | e | 5 | NULL | 1 | 100.00 | Using where

# pt-online-schema-change reads key_len, and then copies with this statement, which must not warn.
> INSERT LOW_PRIORITY IGNORE INTO t (id, b, d) SELECT id + 2, b, d FROM t LOCK IN SHARE MODE
  ok rows=2
