> CREATE TABLE t (id INT PRIMARY KEY)
  ok
> BEGIN
  ok
> INSERT INTO t VALUES (1)
  ok rows=1

# A failed statement is undone, and its transaction goes on.
> INSERT INTO t VALUES (2), (1)
  ERROR 1062 (23000): Duplicate entry '1' for key 't.PRIMARY'
> SAVEPOINT here
  ok
> INSERT INTO t VALUES (3)
  ok rows=1
> DELETE FROM t WHERE id = 1
  ok rows=1
> SELECT * FROM t
  id
  3
> ROLLBACK TO here
  ok
> RELEASE SAVEPOINT here
  ok
> ROLLBACK TO here
  ERROR 1305 (42000): SAVEPOINT here does not exist
> COMMIT
  ok
> SELECT * FROM t
  id
  1
> SET autocommit = 0
  ok
> INSERT INTO t VALUES (4)
  ok rows=1
> ROLLBACK
  ok

# A schema change commits first, and so does turning autocommit on.
> INSERT INTO t VALUES (5)
  ok rows=1
> CREATE TABLE other (a INT)
  ok
> INSERT INTO t VALUES (6)
  ok rows=1
> SET autocommit = 1
  ok
> ROLLBACK
  ok
> SELECT * FROM t
  id
  1
  5
  6
> START TRANSACTION READ ONLY
  ok
> DELETE FROM t
  ERROR 1792 (25006): Cannot execute statement in a READ ONLY transaction.
> SET TRANSACTION ISOLATION LEVEL SERIALIZABLE
  ERROR 1568 (25001): Transaction characteristics can't be changed while a transaction is in progress
> COMMIT
  ok

# Each SET TRANSACTION leaves alone what an earlier one has set.
> CREATE TABLE untouched (id INT)
  ok
> SET TRANSACTION READ ONLY
  ok
> SET TRANSACTION ISOLATION LEVEL REPEATABLE READ
  ok
> BEGIN
  ok
> INSERT INTO untouched VALUES (1)
  ERROR 1792 (25006): Cannot execute statement in a READ ONLY transaction.
> ROLLBACK
  ok
