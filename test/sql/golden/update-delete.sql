> CREATE TABLE item (id INT PRIMARY KEY, grp INT, name VARCHAR(10), UNIQUE KEY (name), KEY (grp))
  ok
> INSERT INTO item VALUES (1, 1, 'a'), (2, 1, 'b'), (3, 2, 'c'), (4, NULL, 'd')
  ok rows=4

# Only changed rows count, and assignments see those before them.
> UPDATE item SET grp = 1 WHERE id <= 3
  ok rows=1
> UPDATE item SET grp = grp + 1, name = CONCAT(name, grp) WHERE id = 1
  ok rows=1
> UPDATE item SET name = 'B' WHERE id = 2
  ok rows=1
> SELECT name FROM item WHERE name = 'b'
  name
  B

# A scan does not meet the rows that its own statement moves.
> UPDATE item SET grp = grp + 10 WHERE grp > 0
  ok rows=3
> UPDATE item SET id = id + 1
  ERROR 1062 (23000): Duplicate entry '2' for key 'item.PRIMARY'
> UPDATE item SET id = id + 1 ORDER BY id DESC
  ok rows=4
> UPDATE item SET name = 'same'
  ERROR 1062 (23000): Duplicate entry 'same' for key 'item.name'
> UPDATE item SET id = NULL
  ERROR 1048 (23000): Column 'id' cannot be null

# MySQL warns of the row that it skips; MariaDB does not.
> UPDATE IGNORE item SET name = 'c' WHERE id = 2
  ok warnings=1
> SELECT * FROM item
  id | grp | name
  2 | 12 | a2
  3 | 11 | B
  4 | 11 | c
  5 | NULL | d
> SELECT id FROM item WHERE grp = 11
  id
  3
  4
> UPDATE item SET grp = (SELECT 5) WHERE grp IS NULL
  ok rows=1
> DELETE FROM item ORDER BY grp DESC, id LIMIT 1
  ok rows=1
> DELETE FROM item WHERE id = 99
  ok
> SELECT * FROM item
  id | grp | name
  3 | 11 | B
  4 | 11 | c
  5 | 5 | d

# Several tables
> CREATE TABLE bonus (grp INT, amount INT)
  ok
> INSERT INTO bonus VALUES (11, 1), (11, 1), (7, 2)
  ok rows=3
> UPDATE item JOIN bonus USING (grp) SET item.grp = item.grp + amount
  ok rows=2
> DELETE bonus FROM bonus LEFT JOIN item ON item.grp = bonus.grp + 1 WHERE item.id IS NULL
  ok rows=1
> SELECT * FROM item
  id | grp | name
  3 | 12 | B
  4 | 12 | c
  5 | 5 | d
> SELECT * FROM bonus
  grp | amount
  11 | 1
  11 | 1
> DELETE FROM item, bonus USING item JOIN bonus ON item.grp = 12
  ok rows=4
> SELECT (SELECT COUNT(*) FROM item) AS items, (SELECT COUNT(*) FROM bonus) AS bonuses
  items | bonuses
  1 | 0

# ON UPDATE CURRENT_TIMESTAMP follows real changes only.
> CREATE TABLE stamped (a INT, at DATETIME DEFAULT '2000-01-01' ON UPDATE CURRENT_TIMESTAMP)
  ok
> INSERT INTO stamped (a) VALUES (1), (2)
  ok rows=2
> UPDATE stamped SET a = 2
  ok rows=1
> SELECT at > '2020-01-01' AS moved FROM stamped
  moved
  1
  0

# A subquery that reads the target through a derived table or a view sees none of the statement's writes.
> CREATE TABLE run (id INT PRIMARY KEY, amount INT, note INT)
  ok
> INSERT INTO run (id, amount) WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900) SELECT i, i FROM n
  ok rows=900
> CREATE VIEW run_view AS SELECT id, amount FROM run
  ok
> UPDATE run SET amount = (SELECT SUM(amount) FROM (SELECT id, amount FROM run) old WHERE old.id BETWEEN run.id - 1 AND run.id)
  ok rows=899
> SELECT SUM(amount) FROM run
  SUM(amount)
  810000
> UPDATE run a JOIN run b ON a.id = b.id SET a.amount = (SELECT amount FROM run_view WHERE run_view.id = a.id - 1), b.note = 1
  ok rows=1800
> SELECT SUM(amount), SUM(note) FROM run
  SUM(amount) | SUM(note)
  808201 | 900
