> CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(5))
  ok
> CREATE TABLE other (id INT PRIMARY KEY)
  ok
> PREPARE put FROM 'INSERT INTO t VALUES (?, ?)'
  ok
> SET @id = 1, @v = 'é', @text = 'SELECT * FROM t WHERE id >= ?'
  ok
> EXECUTE put USING @id, @v
  ok rows=1
> DO @id := @id + 1
  ok
> EXECUTE PUT USING @id, @never
  ok rows=1
> PREPARE fetching FROM @text
  ok
> EXECUTE fetching USING @id
  id | v
  2 | NULL
> EXECUTE fetching
  ERROR 1210 (HY000): Incorrect arguments to EXECUTE
> DEALLOCATE PREPARE fetching
  ok
> EXECUTE fetching USING @id
  ERROR 1243 (HY000): Unknown prepared statement handler (fetching) given to EXECUTE
> PREPARE itself FROM 'EXECUTE itself'
  ERROR 1295 (HY000): This command is not supported in the prepared statement protocol yet

# The limit is part of what a cached plan is for, and a LIMIT of the statement's own wins.
> SELECT * FROM t ORDER BY id
  id | v
  1 | é
  2 | NULL
> SET sql_select_limit = 1
  ok
> SELECT * FROM t ORDER BY id
  id | v
  1 | é
> SELECT id FROM t ORDER BY id LIMIT 2
  id
  1
  2
> SET sql_select_limit = DEFAULT
  ok

# Time limits. A hint holds the second time too, when the plan comes from the cache.
> SELECT /*+ QUERY_TIMEOUT(1000) NO_SUCH_HINT(t) */ SLEEP(5) FROM t
  ERROR 4012 (HY000): Timeout: the statement has run for longer than ob_query_timeout
> SELECT /*+ QUERY_TIMEOUT(1000) NO_SUCH_HINT(t) */ SLEEP(5) FROM t
  ERROR 4012 (HY000): Timeout: the statement has run for longer than ob_query_timeout
> SELECT /*+ MAX_EXECUTION_TIME(1) */ SLEEP(5) FROM t
  ERROR 3024 (HY000): Query execution was interrupted, maximum statement execution time exceeded
> SET max_execution_time = 1
  ok
> SELECT SLEEP(5) FROM t
  ERROR 3024 (HY000): Query execution was interrupted, maximum statement execution time exceeded
> DO SLEEP(0.01)
  ok
> SET max_execution_time = 0, ob_trx_timeout = 1000
  ok
> BEGIN
  ok
> UPDATE t SET v = SLEEP(5)
  ERROR 4012 (25000): The transaction was open for longer than ob_trx_timeout, and is rolled back
> DELETE FROM t
  ERROR 4012 (25000): The transaction was open for longer than ob_trx_timeout, and is rolled back
> COMMIT
  ERROR 4012 (25000): The transaction was open for longer than ob_trx_timeout, and is rolled back
> SET ob_trx_timeout = DEFAULT
  ok

# LOCK TABLES confines its session.
> LOCK TABLES t READ LOCAL
  ok
> SELECT COUNT(*) FROM t
  COUNT(*)
  2
> DELETE FROM t
  ERROR 1099 (HY000): Table 't' was locked with a READ lock and can't be updated
> TRUNCATE t
  ERROR 1099 (HY000): Table 't' was locked with a READ lock and can't be updated
> SELECT * FROM other
  ERROR 1100 (HY000): Table 'other' was not locked with LOCK TABLES
> LOCK TABLES t WRITE, other AS o READ
  ok
> TRUNCATE t
  ok
> INSERT INTO t VALUES (3, 'c')
  ok rows=1
> INSERT INTO other VALUES (3)
  ERROR 1099 (HY000): Table 'other' was locked with a READ lock and can't be updated
> UNLOCK TABLES
  ok
> CREATE VIEW seen AS SELECT id FROM t
  ok
> LOCK TABLES seen READ
  ok
> SELECT * FROM seen
  id
  3
> DELETE FROM seen
  ERROR 1099 (HY000): Table 'seen' was locked with a READ lock and can't be updated
> CREATE TEMPORARY TABLE own SELECT id FROM t
  ok rows=1
> DELETE FROM own
  ok rows=1
> UNLOCK TABLES
  ok
> FLUSH TABLES WITH READ LOCK
  ok
> INSERT INTO other VALUES (3)
  ERROR 1223 (HY000): Can't execute the query because you have a conflicting read lock
> UNLOCK TABLES
  ok
> INSERT INTO other VALUES (3)
  ok rows=1

# An account keeps its privileges under a new name.
> CREATE USER before_renaming
  ok
> GRANT SELECT ON golden.t TO before_renaming
  ok
> RENAME USER before_renaming TO between_names, between_names TO renamed@localhost
  ok
> SHOW GRANTS FOR renamed@localhost
  Grants for renamed@localhost
  GRANT USAGE ON *.* TO `renamed`@`localhost`
  GRANT SELECT ON `golden`.`t` TO `renamed`@`localhost`
> RENAME USER renamed@localhost TO root
  ERROR 1396 (HY000): Operation RENAME USER failed for 'renamed'@'localhost'
> DROP USER renamed@localhost
  ok

# SELECT ... INTO counts its rows as any query does.
> SELECT SQL_CALC_FOUND_ROWS n INTO @first FROM (SELECT 1 n UNION SELECT 2 UNION SELECT 3) three ORDER BY n LIMIT 1
  ok rows=1
> SELECT @first, FOUND_ROWS()
  @first | FOUND_ROWS()
  1 | 3
> SELECT 5 INTO @first
  ok rows=1
> SELECT FOUND_ROWS()
  FOUND_ROWS()
  1

# An account statement sees its own earlier changes.
> CREATE USER twice, twice
  ERROR 1396 (HY000): Operation CREATE USER failed for 'twice'@'%'
> CREATE USER twice
  ok
> DROP USER twice, twice
  ERROR 1396 (HY000): Operation DROP USER failed for 'twice'@'%'
> DROP USER twice
  ok
