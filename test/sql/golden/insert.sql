# A failed statement keeps none of its rows.
> CREATE TABLE seat (id INT PRIMARY KEY, code VARCHAR(4) UNIQUE, price DECIMAL(5,2) NOT NULL DEFAULT 9.5)
  ok
> INSERT INTO seat (id, code) VALUES (7, 'a')
  ok rows=1
> INSERT INTO seat (id, code) VALUES (8, 'b'), (7, 'c')
  ERROR 1062 (23000): Duplicate entry '7' for key 'seat.PRIMARY'
> INSERT INTO seat (id, code) VALUES (8, 'b'), (9, 'A ')
  ERROR 1062 (23000): Duplicate entry 'A ' for key 'seat.code'
> INSERT INTO seat (id, code) VALUES (8, 'b'), (9, 'toolong')
  ERROR 1406 (22001): Data too long for column 'code' at row 2
> INSERT INTO seat VALUES (8, 'b', 1000)
  ERROR 1264 (22003): Out of range value for column 'price' at row 1
> INSERT INTO seat VALUES (8, 'b', NULL)
  ERROR 1048 (23000): Column 'price' cannot be null
> INSERT INTO seat VALUES (8, 'b')
  ERROR 1136 (21S01): Column count doesn't match value count at row 1
> INSERT INTO seat (code) VALUES ('z')
  ERROR 1364 (HY000): Field 'id' doesn't have a default value
> INSERT INTO seat (id, id) VALUES (1, 2)
  ERROR 1110 (42000): Column 'id' specified twice
> INSERT INTO seat (id, nothing) VALUES (1, 2)
  ERROR 1054 (42S22): Unknown column 'nothing' in 'field list'
> SELECT * FROM seat
  id | code | price
  7 | a | 9.50

# Any number of rows may have NULL in a unique key.
> INSERT INTO seat (id) VALUES (1), (2)
  ok rows=2
> INSERT INTO seat SET id = 3, price = id * 1.005
  ok rows=1 warnings=1
> INSERT INTO seat VALUES (4, DEFAULT, DEFAULT)
  ok rows=1
> SELECT * FROM seat
  id | code | price
  1 | NULL | 9.50
  2 | NULL | 9.50
  3 | NULL | 3.02
  4 | NULL | 9.50
  7 | a | 9.50

# IGNORE, REPLACE and ON DUPLICATE KEY UPDATE
> INSERT IGNORE INTO seat VALUES (7, 'x', 1), (10, 'toolong', 1000), (11, 'k', NULL)
  ok rows=2 warnings=4
> REPLACE INTO seat VALUES (10, 'a', 2)
  ok rows=3
> INSERT INTO seat VALUES (10, 'q', 3), (12, 'r', 4) ON DUPLICATE KEY UPDATE price = price + VALUES(price)
  ok rows=3
> INSERT INTO seat VALUES (10, 'q', 3) ON DUPLICATE KEY UPDATE price = price
  ok
> INSERT INTO seat VALUES (10, 'q', 3) ON DUPLICATE KEY UPDATE code = 'r'
  ERROR 1062 (23000): Duplicate entry 'r' for key 'seat.code'
> SELECT * FROM seat WHERE id > 4
  id | code | price
  10 | a | 5.00
  11 | k | 0.00
  12 | r | 4.00
> INSERT INTO seat SELECT id + 100, NULL, price FROM seat
  ok rows=7
> SELECT COUNT(*), SUM(price) FROM seat
  COUNT(*) | SUM(price)
  14 | 81.04

# AUTO_INCREMENT
> CREATE TABLE ticket (id TINYINT AUTO_INCREMENT PRIMARY KEY, note TEXT) AUTO_INCREMENT = 5
  ok
> INSERT INTO ticket (note) VALUES ('a'), ('b')
  ok rows=2 id=5
> SELECT LAST_INSERT_ID(), ROW_COUNT()
  LAST_INSERT_ID() | ROW_COUNT()
  5 | 2
> INSERT INTO ticket VALUES (20, 'c')
  ok rows=1 id=20
> INSERT INTO ticket VALUES (0, 'd'), (NULL, 'e')
  ok rows=2 id=21
> DELETE FROM ticket WHERE id > 20
  ok rows=2
> INSERT INTO ticket VALUES ()
  ok rows=1 id=23
> SELECT * FROM ticket
  id | note
  5 | a
  6 | b
  20 | c
  23 | NULL
> TRUNCATE ticket
  ok
> INSERT INTO ticket VALUES ()
  ok rows=1 id=1
> INSERT INTO ticket VALUES (-1, 'low')
  ok rows=1 id=-1

# At the end of the range MySQL reports a duplicate, where MariaDB has an error of its own.
> INSERT INTO ticket VALUES (127, 'last')
  ok rows=1 id=127
> INSERT INTO ticket VALUES ()
  ERROR 1062 (23000): Duplicate entry '127' for key 'ticket.PRIMARY'

# A table without a primary key keeps equal rows, in the order that they came.
> CREATE TABLE heap (a INT, KEY (a))
  ok
> INSERT INTO heap VALUES (2), (1), (2), (NULL)
  ok rows=4
> UPDATE heap SET a = 3 WHERE a = 2 LIMIT 1
  ok rows=1
> SELECT a FROM heap IGNORE INDEX (a)
  a
  3
  1
  2
  NULL
> CREATE TABLE stock (id INT PRIMARY KEY, amount INT)
  ok
> CREATE TABLE delivery (item INT, added INT, bonus INT)
  ok
> INSERT INTO delivery VALUES (1, 5, 100), (1, 7, 200), (2, 1, 300)
  ok rows=3
> INSERT INTO stock SELECT item, added FROM delivery d ORDER BY added ON DUPLICATE KEY UPDATE amount = amount + added + d.bonus
  ok rows=4
> INSERT INTO stock VALUES (2, 4) AS fresh (i, n) ON DUPLICATE KEY UPDATE amount = amount + n + fresh.i
  ok rows=2
> SELECT * FROM stock
  id | amount
  1 | 212
  2 | 7
> INSERT INTO stock VALUES ((SELECT MAX(id) + 1 FROM stock), 0)
  ERROR 1093 (HY000): You can't specify target table 'stock' for update in FROM clause
> UPDATE stock SET amount = (SELECT MAX(amount) FROM stock)
  ERROR 1093 (HY000): You can't specify target table 'stock' for update in FROM clause
> DELETE FROM stock WHERE id IN (SELECT id FROM (SELECT MAX(id) AS id FROM stock) newest)
  ok rows=1
> CREATE TABLE stepped (id INT AUTO_INCREMENT PRIMARY KEY)
  ok
> SET auto_increment_increment = 10, auto_increment_offset = 3
  ok
> INSERT INTO stepped VALUES (NULL), (NULL), (25), (NULL)
  ok rows=4 id=3
> SELECT id FROM stepped
  id
  3
  13
  25
  33
