# Fixed decimals carry through arithmetic, and are compared as they are shown.
> CREATE TABLE price (id INT PRIMARY KEY, single FLOAT(7,2), padded DECIMAL(6,2) ZEROFILL, year YEAR, tags SET('a','b','c'))
  ok
> INSERT INTO price VALUES (1, 1.1, 1.5, '0', 'c,a'), (2, 2.25, 0, 0, '')
  ok rows=2
> SELECT single + 1 a, single / 3 b, -single c, IFNULL(single, 0) d, single = 1.1 e, padded, padded + 0 f, year, FIND_IN_SET('c', tags) g FROM price
  a | b | c | d | e | padded | f | year | g
  2.10 | 0.366667 | -1.10 | 1.10 | 1 | 0001.50 | 1.50 | 2000 | 3
  3.25 | 0.750000 | -2.25 | 2.25 | 0 | 0000.00 | 0.00 | 0000 | 0
> SELECT SUM(single) a, AVG(single) b FROM price
  a | b
  3.35 | 1.675000

# A literal that a column's character set cannot hold is not compared as a question mark.
> CREATE TABLE western (name VARCHAR(5) CHARACTER SET latin1, born DATE)
  ok
> INSERT INTO western VALUES ('?', '2024-02-29')
  ok rows=1
> SELECT name FROM western WHERE name = 'é' OR name IN ('?')
  name
  ?
> SELECT name FROM western WHERE name = '中'
  ERROR 1267 (HY000): Illegal mix of collations (latin1_swedish_ci,IMPLICIT) and (utf8mb4_general_ci,COERCIBLE) for operation '='
> SELECT {d '2024-02-29'} a, {fn CONCAT('a', 'b')} b, born + INTERVAL '1.5' SECOND c, LOWER('İ') d FROM western
  a | b | c | d
  2024-02-29 | ab | 2024-02-29 00:00:01.500000 | i

# MySQL refuses to compare a date with text that is none, and to read a zero date. MariaDB does both.
> SELECT name FROM western WHERE born > ''
  ERROR 1525 (HY000): Incorrect DATE value: ''
> SELECT CAST('0000-00-00' AS DATE) a, DATE('2024-00-01') b, LN(0) c, born + INTERVAL 9000 YEAR d FROM western
  a | b | c | d
  NULL | NULL | NULL | NULL
> SHOW WARNINGS
  Level | Code | Message
  Warning | 1292 | Incorrect datetime value: '0000-00-00'
  Warning | 1292 | Incorrect datetime value: '2024-00-01'
  Warning | 3020 | Invalid argument for logarithm
  Warning | 1441 | Datetime function: datetime field overflow
> SET sql_mode = 'HIGH_NOT_PRECEDENCE,TIME_TRUNCATE_FRACTIONAL'
  ok
> SELECT NOT 1 BETWEEN -5 AND 5 a, CAST('01:02:03.59' AS TIME(1)) b, CAST('0000-00-00' AS DATE) c
  a | b | c
  1 | 01:02:03.5 | 0000-00-00

# IN with one value, or with a subquery, compares as = does.
> CREATE TABLE shown (f FLOAT(5,2))
  ok
> INSERT INTO shown VALUES (1.1)
  ok rows=1
> SELECT f = 1.1, f IN (1.1), f NOT IN (1.1), f IN (SELECT 1.1), 1.1 IN (SELECT f FROM shown) FROM shown
  f = 1.1 | f IN (1.1) | f NOT IN (1.1) | f IN (SELECT 1.1) | 1.1 IN (SELECT f FROM shown)
  1 | 1 | 0 | 1 | 1
