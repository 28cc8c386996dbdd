> CREATE TABLE sale (y INT NOT NULL, city VARCHAR(8), amount INT)
  ok
> SELECT y, SUM(amount) FROM sale GROUP BY y WITH ROLLUP
  y | SUM(amount)
> INSERT INTO sale VALUES (2024, 'Rome', 1), (2023, 'Oslo', 2), (2024, 'Oslo', 4), (2024, NULL, 8), (2024, 'Oslo', 16)
  ok rows=5
> SELECT y, city, SUM(amount), COUNT(DISTINCT city) FROM sale GROUP BY y, city WITH ROLLUP
  y | city | SUM(amount) | COUNT(DISTINCT city)
  2023 | Oslo | 2 | 1
  2023 | NULL | 2 | 1
  2024 | NULL | 8 | 0
  2024 | Oslo | 20 | 1
  2024 | Rome | 1 | 1
  2024 | NULL | 29 | 2
  NULL | NULL | 31 | 2
> SELECT y + 1 AS next, SUM(y) AS years FROM sale GROUP BY next WITH ROLLUP HAVING years > 3000
  next | years
  2025 | 8096
  NULL | 10119

# Counting past a limit, and taking a row into variables
> SELECT SQL_CALC_FOUND_ROWS amount FROM sale ORDER BY amount DESC LIMIT 1, 2
  amount
  8
  4
> SELECT FOUND_ROWS()
  FOUND_ROWS()
  5
> SELECT SQL_CALC_FOUND_ROWS y FROM sale UNION SELECT 1 LIMIT 0
  y
> SELECT FOUND_ROWS()
  FOUND_ROWS()
  3
> SELECT MAX(amount), MIN(city) INTO @most, @first FROM sale
  ok rows=1
> SELECT amount FROM sale WHERE y = 0 INTO @most
  ok warnings=1
> SELECT @most, @first
  @most | @first
  16 | Oslo
> SELECT amount INTO @most FROM sale
  ERROR 1172 (42000): Result consisted of more than one row
> SELECT 1, 2 INTO @most
  ERROR 1222 (21000): The used SELECT statements have a different number of columns

# A subquery's repeated values and NULLs bring no row twice.
> CREATE TABLE year_note (y INT PRIMARY KEY, note VARCHAR(4))
  ok
> INSERT INTO year_note VALUES (2022, 'a'), (2024, 'b')
  ok rows=2
> SELECT note FROM year_note WHERE y IN (SELECT y FROM sale UNION ALL SELECT NULL)
  note
  b
> UPDATE year_note SET note = CONCAT(note, '!') WHERE y IN (SELECT y FROM sale)
  ok rows=1
> SELECT * FROM year_note
  y | note
  2022 | a
  2024 | b!

# MariaDB lacks GROUPING, and ORDER BY after ROLLUP.
> SELECT IF(GROUPING(city), 'all', city) AS place, GROUPING(y, city) AS bits, SUM(amount) AS total FROM sale
. GROUP BY y, city WITH ROLLUP ORDER BY total DESC LIMIT 5
  place | bits | total
  all | 3 | 31
  all | 1 | 29
  Oslo | 0 | 20
  NULL | 0 | 8
  all | 1 | 2
> SELECT GROUPING(y) FROM sale GROUP BY y
  ERROR 1111 (HY000): Invalid use of group function
> SELECT GROUPING(amount) FROM sale GROUP BY y WITH ROLLUP
  ERROR 1055 (42000): Expression of SELECT list is not in GROUP BY clause and contains nonaggregated column 'sale.amount' which is not functionally dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by

# In a total, a subquery too sees the keys as NULL.
> CREATE TABLE part (id INT PRIMARY KEY)
  ok
> INSERT INTO part VALUES (1), (2)
  ok rows=2
> SELECT id, (SELECT COUNT(*) FROM part other WHERE other.id = part.id) same, id IN (SELECT id FROM part) known FROM part GROUP BY id WITH ROLLUP
  id | same | known
  1 | 1 | 1
  2 | 1 | 1
  NULL | 0 | NULL
