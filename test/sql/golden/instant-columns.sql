> CREATE TABLE t (a INT, b VARCHAR(10), c INT, UNIQUE bc (b, c), KEY (c))
  ok
> INSERT INTO t VALUES (1, 'x', 10), (2, 'x', 20), (3, 'y', 30)
  ok rows=3
> ALTER TABLE t ADD d INT NOT NULL DEFAULT 4 AFTER a, ADD e CHAR(2) FIRST, ALGORITHM=INSTANT
  ok
> INSERT INTO t VALUES ('e', 4, 5, 'z', 40)
  ok rows=1
> SELECT * FROM t
  e | a | d | b | c
  NULL | 1 | 4 | x | 10
  NULL | 2 | 4 | x | 20
  NULL | 3 | 4 | y | 30
  e | 4 | 5 | z | 40
> ALTER TABLE t DROP a, MODIFY c INT FIRST, ALGORITHM=INSTANT
  ok
> SELECT * FROM t WHERE c > 15
  c | e | d | b
  20 | NULL | 4 | x
  30 | NULL | 4 | y
  40 | e | 5 | z
> ALTER TABLE t DROP c, ALGORITHM=INSTANT
  ERROR 1845 (0A000): ALGORITHM=INSTANT is not supported for this operation. Try ALGORITHM=COPY/INPLACE.
> ALTER TABLE t DROP c
  ERROR 1062 (23000): Duplicate entry 'x' for key 't.bc'
> DELETE FROM t WHERE c = 20
  ok rows=1
> ALTER TABLE t DROP c
  ok
> ALTER TABLE t ADD a INT, ADD c DATETIME DEFAULT CURRENT_TIMESTAMP, ALGORITHM=INSTANT
  ok
> SELECT e, d, b, a, c <= NOW() AS is_past FROM t WHERE b > '' ORDER BY b
  e | d | b | a | is_past
  NULL | 4 | x | NULL | 1
  NULL | 4 | y | NULL | 1
  e | 5 | z | NULL | 1
> CHECK TABLE t
  Table | Op | Msg_type | Msg_text
  golden.t | check | status | OK
> ALTER TABLE t ADD PRIMARY KEY (b), ALGORITHM=INSTANT
  ERROR 1845 (0A000): ALGORITHM=INSTANT is not supported for this operation. Try ALGORITHM=COPY/INPLACE.
> ALTER TABLE t DROP c, ADD PRIMARY KEY (b)
  ok
> SELECT * FROM t
  e | d | b | a
  NULL | 4 | x | NULL
  NULL | 4 | y | NULL
  e | 5 | z | NULL
> ALTER TABLE t ROW_FORMAT=COMPRESSED, DROP a CASCADE
  ok warnings=2
> SHOW WARNINGS
  Level | Code | Message
  Warning | 1618 | ROW_FORMAT is ignored: it is kept and shown, but tunes InnoDB only
  Warning | 1618 | CASCADE is ignored: as in MySQL, only what is named is dropped
