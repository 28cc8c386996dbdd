> SELECT 'a' = 'A ', 'é' = 'E', 'ß' = 's', 'a\t' < 'a', 'a' = BINARY 'A', 'a' = 'A' COLLATE utf8mb4_bin, 'z' < '_'
  'a' = 'A ' | 'é' = 'E' | 'ß' = 's' | 'a\t' < 'a' | 'a' = BINARY 'A' | 'a' = 'A' COLLATE utf8mb4_bin | 'z' < '_'
  1 | 1 | 1 | 1 | 0 | 0 | 1
> SELECT 'it''s' AS a, "say ""hi""" AS b, 'a\nb' AS c, 'x' 'y' AS d, _binary'é' AS e, x'00ff' AS f
  a | b | c | d | e | f
  it's | say "hi" | a
  b | xy | 0xc3a9 | 0x00ff
> SELECT LENGTH('é😀') AS a, CHAR_LENGTH('é😀') AS b, UPPER('straße é') AS c, SUBSTRING('😀abc', 2, 2) AS d, REVERSE('a😀') AS e
  a | b | c | d | e
  6 | 2 | STRAßE É | ab | 😀a
> SELECT CONCAT('a', 1, 2.50), CONCAT('a', NULL), CONCAT_WS('-', 'a', NULL, 'b'), TRIM(LEADING 'x' FROM 'xxax'), LOCATE('B', 'abc')
  CONCAT('a', 1, 2.50) | CONCAT('a', NULL) | CONCAT_WS('-', 'a', NULL, 'b') | TRIM(LEADING 'x' FROM 'xxax') | LOCATE('B', 'abc')
  a12.50 | NULL | a-b | ax | 2
> SELECT LEFT('abc', 2), RIGHT('abc', 5), SUBSTR('abc', -2), REPLACE('aXa', 'a', ''), REPEAT('ab', 2), HEX(255), UNHEX('41')
  LEFT('abc', 2) | RIGHT('abc', 5) | SUBSTR('abc', -2) | REPLACE('aXa', 'a', '') | REPEAT('ab', 2) | HEX(255) | UNHEX('41')
  ab | abc | bc | X | abab | FF | A
> SELECT 'Ábc' LIKE 'a%C' AS a, 'a%' LIKE 'a\%' AS b, 'ab' LIKE 'a|_' ESCAPE '|' AS c, 'a ' LIKE 'a' AS d, '😀' LIKE '_' AS e
  a | b | c | d | e
  1 | 1 | 0 | 0 | 1
> CREATE TABLE s (c CHAR(3), v VARCHAR(3), b BINARY(3), l TINYBLOB, m VARCHAR(3) CHARACTER SET latin1, e ENUM('low', 'high'), t SET('a', 'b'))
  ok
> INSERT INTO s VALUES ('a ', 'a ', 'a', x'00ff', '€é', 'HIGH', 'b,a'), ('abc  ', '😀😀😀', NULL, '', NULL, 1, 2)
  ok rows=2
> SELECT c, v, b, l, m, HEX(m), e, e + 0, t FROM s ORDER BY e
  c | v | b | l | m | HEX(m) | e | e + 0 | t
  abc | 😀😀😀 | NULL | "" | NULL | NULL | low | 1 | b
  a | "a " | 0x610000 | 0x00ff | €é | 80E9 | high | 2 | a,b
> INSERT INTO s (v) VALUES ('abcd')
  ERROR 1406 (22001): Data too long for column 'v' at row 1
> INSERT INTO s (v) VALUES (x'ff')
  ERROR 1366 (HY000): Incorrect string value: '\xFF' for column 'v' at row 1
> INSERT INTO s (m) VALUES ('Ω')
  ERROR 1366 (HY000): Incorrect string value: '\xCE\xA9' for column 'm' at row 1
> INSERT INTO s (l) VALUES (REPEAT('x', 256))
  ERROR 1406 (22001): Data too long for column 'l' at row 1
> INSERT INTO s (e) VALUES ('other')
  ERROR 1265 (01000): Data truncated for column 'e' at row 1
