> CREATE TABLE sale (id INT PRIMARY KEY, city VARCHAR(10), units INT, price DECIMAL(6,2), weight DOUBLE)
  ok
> SELECT COUNT(*), SUM(units), AVG(price), MIN(city) FROM sale
  COUNT(*) | SUM(units) | AVG(price) | MIN(city)
  0 | NULL | NULL | NULL
> INSERT INTO sale VALUES (1, 'Oslo', 1, 1.10, 0.5), (2, 'oslo', 2, 2.25, 1), (3, 'Rome', NULL, 3.00, 2), (4, NULL, 2, NULL, NULL)
  ok rows=4
> SELECT COUNT(*), COUNT(units), COUNT(DISTINCT city), COUNT(DISTINCT city, units), SUM(DISTINCT units) FROM sale
  COUNT(*) | COUNT(units) | COUNT(DISTINCT city) | COUNT(DISTINCT city, units) | SUM(DISTINCT units)
  4 | 3 | 2 | 2 | 3
> SELECT SUM(price), AVG(price), AVG(units), SUM(weight), AVG(weight), MAX(city), MIN(price), BIT_OR(units) FROM sale
  SUM(price) | AVG(price) | AVG(units) | SUM(weight) | AVG(weight) | MAX(city) | MIN(price) | BIT_OR(units)
  6.35 | 2.116667 | 1.6667 | 3.5 | 1.1666666666666667 | Rome | 1.10 | 3
> SELECT city, SUM(units * price) AS total FROM sale GROUP BY city ORDER BY total DESC, city
  city | total
  Oslo | 5.60
  NULL | NULL
  Rome | NULL
> SELECT city, COUNT(*) AS n FROM sale GROUP BY 1 HAVING n > 1 OR MAX(price) = 3
  city | n
  Oslo | 2
  Rome | 1
> SELECT units % 2 AS odd, GROUP_CONCAT(id ORDER BY id DESC SEPARATOR '+') AS ids FROM sale GROUP BY odd
  odd | ids
  NULL | 3
  0 | 4+2
  1 | 1
> SELECT DISTINCT units FROM sale ORDER BY units DESC
  units
  2
  1
  NULL
> SELECT id FROM sale ORDER BY units, id DESC LIMIT 1, 2
  id
  1
  4
> SELECT id FROM sale ORDER BY -id LIMIT 2 OFFSET 3
  id
  1
> SELECT id FROM sale LIMIT 0
  id
> SELECT MAX(id) FROM sale WHERE id < 3
  MAX(id)
  2
> SELECT id FROM sale WHERE COUNT(*) > 1
  ERROR 1111 (HY000): Invalid use of group function
> SELECT SUM(COUNT(*)) FROM sale
  ERROR 1111 (HY000): Invalid use of group function
> SELECT id FROM sale ORDER BY 2
  ERROR 1054 (42S22): Unknown column '2' in 'order clause'
> SELECT city, units FROM sale GROUP BY city
  ERROR 1055 (42000): Expression of SELECT list is not in GROUP BY clause and contains nonaggregated column 'sale.units' which is not functionally dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by
> SELECT city, COUNT(*) FROM sale
  ERROR 1140 (42000): In aggregated query without GROUP BY, expression of SELECT list contains nonaggregated column 'sale.city'; this is incompatible with sql_mode=only_full_group_by

# Unlike MariaDB, MySQL sees that the key decides the other columns.
> SELECT id, city FROM sale GROUP BY id HAVING id = 3
  id | city
  3 | Rome

# DISTINCT goes by the operands, and not by the text that they make.
> CREATE TABLE halves (front VARCHAR(4), back VARCHAR(4))
  ok
> INSERT INTO halves VALUES ('a', 'bc'), ('ab', 'c'), ('A', 'bc')
  ok rows=3
> SELECT GROUP_CONCAT(DISTINCT front, back ORDER BY 1) FROM halves
  GROUP_CONCAT(DISTINCT front, back ORDER BY 1)
  abc,abc
> SELECT GROUP_CONCAT(front ORDER BY 2) FROM halves
  ERROR 1054 (42S22): Unknown column '2' in 'order clause'

# Aggregates that differ only in a literal's type, or in padding, are not the same one.
> SELECT SUM('a' = 'A') text, SUM(_binary'a' = _binary'A') bytes, JSON_ARRAYAGG(TRUE) truths, JSON_ARRAYAGG(1) ones FROM halves
  text | bytes | truths | ones
  3 | 0 | [true, true, true] | [1, 1, 1]
> SELECT HEX(MAX(CAST(back AS BINARY))) bare, HEX(MAX(CAST(back AS BINARY(4)))) padded FROM halves
  bare | padded
  63 | 63000000
