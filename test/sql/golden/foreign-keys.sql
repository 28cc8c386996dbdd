> CREATE TABLE parent (id INT PRIMARY KEY, code CHAR(2) UNIQUE)
  ok
> CREATE TABLE child (id INT PRIMARY KEY, parent_id INT, FOREIGN KEY (parent_id) REFERENCES parent (id))
  ok
> CREATE TABLE follower (id INT PRIMARY KEY, code CHAR(2),
.   CONSTRAINT follows FOREIGN KEY (code) REFERENCES parent (code) ON DELETE SET NULL ON UPDATE CASCADE)
  ok
> INSERT INTO parent VALUES (1, 'a'), (2, 'b')
  ok rows=2
> INSERT INTO child VALUES (1, 1), (2, NULL)
  ok rows=2
> INSERT INTO child VALUES (3, 2), (4, 9)
  ERROR 1452 (23000): Cannot add or update a child row: a foreign key constraint fails (`golden`.`child`, CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`))
> UPDATE child SET parent_id = 9
  ERROR 1452 (23000): Cannot add or update a child row: a foreign key constraint fails (`golden`.`child`, CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`))
> DELETE FROM parent
  ERROR 1451 (23000): Cannot delete or update a parent row: a foreign key constraint fails (`golden`.`child`, CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`))
> UPDATE parent SET id = 5 WHERE id = 1
  ERROR 1451 (23000): Cannot delete or update a parent row: a foreign key constraint fails (`golden`.`child`, CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`))
> INSERT IGNORE INTO child VALUES (3, 9), (4, 1)
  ok rows=1 warnings=1
> INSERT INTO follower VALUES (1, 'A'), (2, 'b')
  ok rows=2
> UPDATE parent SET code = 'z' WHERE id = 1
  ok rows=1
> DELETE FROM parent WHERE id = 2
  ok rows=1
> SELECT * FROM follower ORDER BY id
  id | code
  1 | z
  2 | NULL
> TRUNCATE parent
  ERROR 1701 (42000): Cannot truncate a table referenced in a foreign key constraint (child, CONSTRAINT child_ibfk_1)

# MariaDB has its own numbers for these.
> DROP TABLE parent
  ERROR 3730 (HY000): Cannot drop table 'parent' referenced by a foreign key constraint 'child_ibfk_1' on table 'child'.
> CREATE TABLE bad (a BIGINT, FOREIGN KEY (a) REFERENCES parent (id))
  ERROR 3780 (HY000): Referencing column 'a' and referenced column 'id' in foreign key constraint 'bad_ibfk_1' are incompatible.
> CREATE TABLE bad (a INT, FOREIGN KEY (a) REFERENCES absent (id))
  ERROR 1824 (HY000): Failed to open the referenced table 'absent'
> CREATE TABLE bad (a INT NOT NULL, FOREIGN KEY (a) REFERENCES parent (id) ON DELETE SET NULL)
  ERROR 1830 (HY000): Column 'a' cannot be NOT NULL: needed in a foreign key constraint 'bad_ibfk_1' SET NULL

# A key that is added later checks the rows that are there.
> ALTER TABLE child DROP FOREIGN KEY child_ibfk_1
  ok
> INSERT INTO child VALUES (5, 9)
  ok rows=1
> ALTER TABLE child ADD FOREIGN KEY (parent_id) REFERENCES parent (id) ON DELETE CASCADE
  ERROR 1452 (23000): Cannot add or update a child row: a foreign key constraint fails (`golden`.`child`, CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`) ON DELETE CASCADE)
> DELETE FROM child WHERE id = 5
  ok rows=1
> ALTER TABLE child ADD FOREIGN KEY (parent_id) REFERENCES parent (id) ON DELETE CASCADE
  ok
> DROP INDEX parent_id ON child
  ERROR 1553 (HY000): Cannot drop index 'parent_id': needed in a foreign key constraint
> DELETE FROM parent
  ok rows=1
> SELECT * FROM child
  id | parent_id
  2 | NULL

# A table that refers to itself
> CREATE TABLE node (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES node (id) ON DELETE CASCADE)
  ok
> INSERT INTO node VALUES (1, 1), (2, 1), (3, 2), (4, NULL)
  ok rows=4
> DELETE FROM node WHERE id < 3
  ok rows=1
> SELECT * FROM node
  id | up
  4 | NULL

# With checks off, a dump may come in any order. Unlike MariaDB, MySQL drops a parent together with its children.
> SET foreign_key_checks = 0
  ok
> CREATE TABLE early (a INT, FOREIGN KEY (a) REFERENCES late (id))
  ok
> INSERT INTO early VALUES (1)
  ok rows=1
> CREATE TABLE late (id INT PRIMARY KEY)
  ok
> SET foreign_key_checks = 1
  ok
> INSERT INTO early VALUES (2)
  ERROR 1452 (23000): Cannot add or update a child row: a foreign key constraint fails (`golden`.`early`, CONSTRAINT `early_ibfk_1` FOREIGN KEY (`a`) REFERENCES `late` (`id`))
> DROP TABLE late, early
  ok
