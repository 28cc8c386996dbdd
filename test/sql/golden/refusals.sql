# A syntax error says what was expected, and where.
> SELEC 1
  ERROR 1064 (42000): You have an error in your SQL syntax; expected a statement near 'SELEC 1' at line 1
> SELECT 1 +
. FROM t
  ERROR 1064 (42000): You have an error in your SQL syntax; expected an expression near 'FROM t' at line 2
> SELECT 'unclosed
  ERROR 1064 (42000): You have an error in your SQL syntax; a quote is not closed near ''unclosed' at line 1
> SELECT 1; SELECT 2
  ERROR 1064 (42000): You have an error in your SQL syntax; expected one statement only near 'SELECT 2' at line 1
> SELECT no_such_function(1)
  ERROR 1305 (42000): FUNCTION NO_SUCH_FUNCTION does not exist
> SELECT ABS(1, 2)
  ERROR 1582 (42000): Incorrect parameter count in the call to native function 'ABS'
> SELECT nothing
  ERROR 1054 (42S22): Unknown column 'nothing' in 'field list'

# What MySQL has and Atoll lacks is named.
> CREATE TRIGGER t BEFORE INSERT ON t FOR EACH ROW SET @a = 1
  ERROR 1235 (0A000): CREATE TRIGGER is not supported
> CREATE PROCEDURE p() SELECT 1
  ERROR 1235 (0A000): CREATE PROCEDURE is not supported
> CALL p()
  ERROR 1235 (0A000): The CALL statement is not supported
> XA START 'x'
  ERROR 1235 (0A000): The XA statement is not supported
> CREATE TABLE t (a POINT)
  ERROR 1235 (0A000): The type POINT is not supported
> CREATE TABLE t (a TEXT, FULLTEXT (a))
  ERROR 1235 (0A000): FULLTEXT is not supported
> CREATE TABLE t (a CHAR(1) CHARACTER SET koi8r)
  ERROR 1235 (0A000): The character set koi8r is not supported
> SELECT ST_X(1)
  ERROR 1235 (0A000): The function ST_X is not supported
> SHOW BINARY LOGS
  ERROR 1235 (0A000): SHOW BINARY is not supported
> LOAD DATA FROM SOURCE (TYPE = 'ODPS') INTO TABLE t
  ERROR 1235 (0A000): Reading from ODPS with SOURCE(...) is not supported
> ALTER SYSTEM FLUSH KVCACHE
  ERROR 1235 (0A000): ALTER SYSTEM FLUSH KVCACHE is not supported
