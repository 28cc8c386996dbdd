# MariaDB has other error numbers, and stores a value that does not fit where MySQL takes ON ERROR.
> CREATE TABLE basket (id INT PRIMARY KEY, body JSON)
  ok
> INSERT INTO basket VALUES (1, '{"items":[{"sku":"a","n":2,"tags":["x","y"],"sizes":[1]},{"sku":"b","price":"1.256"}]}'), (2, '{"items":[]}'), (3, NULL)
  ok rows=3
> SELECT id, t.* FROM basket, JSON_TABLE(body, '$.items[*]' COLUMNS (at FOR ORDINALITY, sku VARCHAR(5) PATH '$.sku', n INT PATH '$.n' DEFAULT '1' ON EMPTY, price DECIMAL(5,2) PATH '$.price', tagged INT EXISTS PATH '$.tags')) t ORDER BY id, at
  id | at | sku | n | price | tagged
  1 | 1 | a | 2 | NULL | 1
  1 | 2 | b | 1 | 1.26 | 0
> SELECT id, sku FROM basket LEFT JOIN JSON_TABLE(body, '$.items[*]' COLUMNS (sku VARCHAR(5) PATH '$.sku')) AS t ON sku <> 'a' ORDER BY id
  id | sku
  1 | b
  2 | NULL
  3 | NULL

# Nested paths take turns, and an item that matches none still has a row.
> SELECT sku, tag, place, size FROM basket, JSON_TABLE(body, '$.items[*]' COLUMNS (sku CHAR(1) PATH '$.sku', NESTED PATH '$.tags[*]' COLUMNS (tag TEXT PATH '$', place FOR ORDINALITY), NESTED PATH '$.sizes[*]' COLUMNS (size INT PATH '$'))) t
  sku | tag | place | size
  a | x | 1 | NULL
  a | y | 2 | NULL
  a | NULL | NULL | 1
  b | NULL | NULL | NULL
> SELECT id, (SELECT COUNT(*) FROM JSON_TABLE(body, '$.items[*]' COLUMNS (at FOR ORDINALITY)) t) items FROM basket ORDER BY id
  id | items
  1 | 2
  2 | 0
  3 | 0
> SELECT id FROM basket JOIN JSON_TABLE('[3, 1, 9]', '$[*]' COLUMNS (wanted INT PATH '$')) t ON id = wanted ORDER BY id
  id
  1
  3
> SELECT * FROM JSON_TABLE('[1, "2", true, null, [3], "x", 300]', '$[*]' COLUMNS (n TINYINT PATH '$' DEFAULT '-1' ON ERROR, j JSON PATH '$')) t
  n | j
  1 | 1
  2 | "2"
  1 | true
  NULL | null
  -1 | [3]
  -1 | "x"
  -1 | 300
> CREATE VIEW sold AS SELECT sku FROM basket, JSON_TABLE(body, '$.items[*]' COLUMNS (sku VARCHAR(5) PATH '$.sku')) t
  ok
> SELECT * FROM sold
  sku
  a
  b
> DELETE basket FROM basket, JSON_TABLE(body, '$.items[*]' COLUMNS (sku VARCHAR(5) PATH '$.sku')) t WHERE sku = 'b'
  ok rows=1
> SELECT * FROM JSON_TABLE('[{}]', '$[*]' COLUMNS (n INT PATH '$.n' ERROR ON EMPTY)) t
  ERROR 3665 (22035): Missing value for JSON_TABLE column 'n'
> SELECT * FROM JSON_TABLE('[{}]', '$[*]' COLUMNS (n INT PATH '$' ERROR ON ERROR)) t
  ERROR 3666 (2203F): Can't store an array or an object in the scalar JSON_TABLE column 'n'
> SELECT * FROM JSON_TABLE('[', '$[*]' COLUMNS (n INT PATH '$')) t
  ERROR 3141 (22032): Invalid JSON text in argument 1 to function json_table: "Invalid value." at position 1.
> SELECT * FROM JSON_TABLE('[]', '$[*]' COLUMNS (n INT PATH '$', N INT PATH '$')) t
  ERROR 1060 (42S21): Duplicate column name 'N'
> SELECT * FROM JSON_TABLE('[]', '$[*]' COLUMNS (n INT PATH '$'))
  ERROR 3667 (42000): Every table function must have an alias
