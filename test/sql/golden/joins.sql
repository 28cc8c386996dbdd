> CREATE TABLE dept (id INT PRIMARY KEY, name VARCHAR(10))
  ok
> CREATE TABLE staff (id INT PRIMARY KEY, dept INT, name VARCHAR(10), pay INT, KEY (dept))
  ok
> INSERT INTO dept VALUES (1, 'ops'), (2, 'dev'), (3, 'empty')
  ok rows=3
> INSERT INTO staff VALUES (1, 1, 'ann', 10), (2, 1, 'bob', 20), (3, 2, 'cy', 30), (4, NULL, 'dev', NULL)
  ok rows=4
> SELECT s.name, d.name FROM staff s JOIN dept d ON d.id = s.dept ORDER BY 1
  name | name
  ann | ops
  bob | ops
  cy | dev
> SELECT d.name, s.name FROM dept d LEFT JOIN staff s ON s.dept = d.id AND s.pay > 10 ORDER BY 1, 2
  name | name
  dev | cy
  empty | NULL
  ops | bob
> SELECT d.name, s.name FROM dept d LEFT JOIN staff s ON s.dept = d.id WHERE s.pay > 10 ORDER BY 1, 2
  name | name
  dev | cy
  ops | bob
> SELECT d.name FROM dept d LEFT JOIN staff s ON s.dept = d.id WHERE s.id IS NULL
  name
  empty
> SELECT d.name, s.name FROM dept d RIGHT JOIN staff s ON s.dept = d.id ORDER BY 2
  name | name
  ops | ann
  ops | bob
  dev | cy
  NULL | dev
> SELECT * FROM dept JOIN staff USING (name)
  name | id | id | dept | pay
  dev | 2 | 4 | NULL | NULL
> SELECT * FROM dept NATURAL LEFT JOIN staff ORDER BY id
  id | name | dept | pay
  1 | ops | NULL | NULL
  2 | dev | NULL | NULL
  3 | empty | NULL | NULL
> SELECT COUNT(*) FROM dept, staff
  COUNT(*)
  12
> SELECT d.id, x.one, x.id FROM dept d LEFT JOIN (SELECT 1 AS one, id FROM staff WHERE pay > 20) x ON x.id = d.id ORDER BY 1
  id | one | id
  1 | NULL | NULL
  2 | NULL | NULL
  3 | 1 | 3
> SELECT d.id, a.id, b.id FROM dept d JOIN staff a JOIN staff b ON a.dept = b.dept AND a.id < b.id ON a.dept = d.id
  id | id | id
  1 | 1 | 2
> SELECT d.id, a.id, b.id FROM dept d JOIN staff a LEFT JOIN staff b ON b.id = a.id + 2 ON a.dept = d.id ORDER BY 2
  id | id | id
  1 | 1 | 3
  1 | 2 | 4
  2 | 3 | NULL
> SELECT d.id, a.id, b.id FROM dept d LEFT JOIN staff a JOIN staff b ON b.id = a.id + 2 ON a.dept = d.id ORDER BY 1, 2
  id | id | id
  1 | 1 | 3
  1 | 2 | 4
  2 | NULL | NULL
  3 | NULL | NULL
> SELECT id, d.name, b.name FROM dept d JOIN staff a JOIN staff b USING (id) USING (id) ORDER BY 1
  id | name | name
  1 | ops | ann
  2 | dev | bob
  3 | empty | cy
> SELECT d.id FROM dept d JOIN staff a JOIN staff b ON b.id = d.id ON a.id = b.id
  ERROR 1054 (42S22): Unknown column 'd.id' in 'on clause'
> INSERT INTO dept SELECT x, y FROM (SELECT 1 AS x) a JOIN (SELECT 'ops' AS y) b ON DUPLICATE KEY UPDATE name = y
  ok
> SELECT d.id, a.id, b.id FROM dept d LEFT JOIN (staff a JOIN staff b ON a.dept = b.dept AND a.id < b.id) ON a.dept = d.id ORDER BY 1
  id | id | id
  1 | 1 | 2
  2 | NULL | NULL
  3 | NULL | NULL
> SELECT name FROM dept, staff
  ERROR 1052 (23000): Column 'name' in field list is ambiguous
> SELECT 1 FROM dept, dept
  ERROR 1066 (42000): Not unique table/alias: 'dept'
> SELECT 1 FROM dept a, dept b JOIN staff ON a.id = staff.dept
  ERROR 1054 (42S22): Unknown column 'a.id' in 'on clause'

# Subqueries
> SELECT name, (SELECT MAX(pay) FROM staff WHERE dept = dept.id) AS top FROM dept ORDER BY id
  name | top
  ops | 20
  dev | 30
  empty | NULL
> SELECT name FROM staff s WHERE pay > (SELECT AVG(pay) FROM staff WHERE dept = s.dept)
  name
  bob
> SELECT name FROM dept WHERE NOT EXISTS (SELECT * FROM staff WHERE dept = dept.id)
  name
  empty
> SELECT id, id IN (SELECT dept FROM staff) AS a, id NOT IN (SELECT dept FROM staff) AS b FROM dept ORDER BY id
  id | a | b
  1 | 1 | 0
  2 | 1 | 0
  3 | NULL | NULL
> SELECT NULL IN (SELECT id FROM dept WHERE id > 5) AS a, 30 >= ALL (SELECT pay FROM staff) AS b, 15 < ANY (SELECT pay FROM staff) AS c
  a | b | c
  0 | NULL | 1
> SELECT name FROM staff WHERE (dept, pay) IN (SELECT dept, MIN(pay) FROM staff GROUP BY dept) ORDER BY 1
  name
  ann
  cy
> SELECT (SELECT id FROM dept)
  ERROR 1242 (21000): Subquery returns more than 1 row
> SELECT IF(id > 9, (SELECT id FROM dept), 0) AS unevaluated FROM dept LIMIT 1
  unevaluated
  0
> SELECT 1 IN (SELECT id, name FROM dept)
  ERROR 1241 (21000): Operand should contain 1 column(s)
> WITH rich AS (SELECT * FROM staff WHERE pay >= 20) SELECT a.name, b.name FROM rich a, rich b WHERE a.id < b.id
  name | name
  bob | cy

# Set operations
> SELECT name FROM dept UNION SELECT name FROM staff ORDER BY name DESC LIMIT 3
  name
  ops
  empty
  dev
> (SELECT id FROM dept ORDER BY id DESC LIMIT 1) UNION ALL SELECT 1.5
  id
  3.0
  1.5
> SELECT name FROM dept INTERSECT SELECT UPPER(name) FROM staff
  name
  dev
> SELECT dept FROM staff EXCEPT ALL SELECT id FROM dept ORDER BY 1
  dept
  NULL
  1
> SELECT 1, 2 UNION SELECT 1
  ERROR 1222 (21000): The used SELECT statements have a different number of columns
