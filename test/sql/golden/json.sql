# MariaDB keeps JSON as plain text, so these answers follow the MySQL manual.
> CREATE TABLE doc (id INT PRIMARY KEY, body JSON)
  ok
> INSERT INTO doc VALUES (1, '{"tags":["a","b"],"n":1,"n":2.0,"big":18446744073709551615,"o":{"n":"x\\n\\u0041"}}'), (2, '[1, 1e2, -9223372036854775808, null]'), (3, 'null'), (4, NULL), (5, '"text"'), (6, '10'), (7, 'true'), (8, '9.5')
  ok rows=8
> SELECT id, body, JSON_TYPE(body) type, JSON_DEPTH(body) depth, JSON_LENGTH(body) length FROM doc ORDER BY body
  id | body | type | depth | length
  4 | NULL | NULL | NULL | NULL
  3 | null | NULL | 1 | 1
  8 | 9.5 | DOUBLE | 1 | 1
  6 | 10 | INTEGER | 1 | 1
  5 | "text" | STRING | 1 | 1
  1 | {"n": 2.0, "o": {"n": "x\nA"}, "big": 18446744073709551615, "tags": ["a", "b"]} | OBJECT | 3 | 4
  2 | [1, 100.0, -9223372036854775808, null] | ARRAY | 2 | 4
  7 | true | BOOLEAN | 1 | 1
> INSERT INTO doc VALUES (9, '{"a": }')
  ERROR 3140 (22032): Invalid JSON text: "Invalid value." at position 6 in value for column 'body'.
> INSERT INTO doc VALUES (9, 1)
  ERROR 3140 (22032): Invalid JSON text: "not a JSON text, may need CAST" at position 0 in value for column 'body'.
> INSERT INTO doc VALUES (9, CONCAT(REPEAT('[', 101), REPEAT(']', 101)))
  ERROR 3157 (22032): The JSON document exceeds the maximum depth.

# Paths.
> SELECT body->'$.tags[last]' a, body->>'$.tags[0]' b, body->'$**.n' c, body->'$.n[0]' d, body->'$.none' e, body->'$.o.*' f, JSON_KEYS(body) g FROM doc WHERE id = 1
  a | b | c | d | e | f | g
  "b" | a | [2.0, "x\nA"] | 2.0 | NULL | ["x\nA"] | ["n", "o", "big", "tags"]
> SELECT JSON_EXTRACT('[1,2,3,4]', '$[1 to last-1]') a, JSON_EXTRACT('{"a b":1,"c":2}', '$."a b"', '$.c') b, JSON_VALUE('{"p":"4.95"}', '$.p' RETURNING DECIMAL(4,1)) c
  a | b | c
  [2, 3] | [1, 2] | 5.0
> SELECT JSON_EXTRACT('1', '$.')
  ERROR 3143 (42000): Invalid JSON path expression. The error is around character position 2.
> SELECT JSON_EXTRACT('x', '$')
  ERROR 3141 (22032): Invalid JSON text in argument 1 to function json_extract: "Invalid value." at position 0.
> SELECT JSON_EXTRACT(1, '$')
  ERROR 3146 (22032): Invalid data type for JSON data in argument 1 to function json_extract; a JSON string or JSON type is required.
> SELECT JSON_SET('1', '$[*]', 1)
  ERROR 3149 (42000): In this situation, path expressions may not contain the * and ** tokens or an array range.

# Comparison and conversion.
> SELECT id FROM doc WHERE body = 'text' OR body = 10.0 OR body = TRUE OR body->'$.n' = 2 ORDER BY id
  id
  1
  5
  6
  7
> SELECT CAST('{"a":1,"b":[2]}' AS JSON) = CAST('{"b":[2.0],"a":1}' AS JSON) a, CAST('[1,2]' AS JSON) < CAST('[1,10]' AS JSON) b, CAST('-2' AS JSON) < -1.5 c
  a | b | c
  1 | 1 | 1
> SELECT body->'$.n' + 1 a, CAST(body->'$.big' AS UNSIGNED) b, CONCAT(body->'$.tags', '!') c, body->>'$.tags[0]' = 'A' d FROM doc WHERE id = 1
  a | b | c | d
  3 | 18446744073709551615 | ["a", "b"]! | 0

# Making and changing documents.
> SELECT JSON_ARRAY(1, 1.50, 1e0, 'a"', NULL, TRUE, 1 > 2, DATE '2024-02-29', TIME '01:02:03', JSON_OBJECT('bb', 1, 'c', JSON_ARRAY())) a
  a
  [1, 1.50, 1.0, "a\"", null, true, false, "2024-02-29", "01:02:03.000000", {"c": [], "bb": 1}]
> SELECT JSON_OBJECT(NULL, 1)
  ERROR 3158 (22032): JSON documents may not contain NULL member names.
> SELECT JSON_SET('{"a":1}', '$.a', 2, '$.b', '[3]') a, JSON_INSERT('{"a":1}', '$.a', 2, '$.a[1]', 3) b, JSON_REPLACE('{"a":1}', '$.a', 2, '$.b', 3) c, JSON_REMOVE('[1,[2,3],4]', '$[1][0]', '$[0]') d
  a | b | c | d
  {"a": 2, "b": "[3]"} | {"a": [1, 3]} | {"a": 2} | [[3], 4]
> SELECT JSON_ARRAY_APPEND('["a",["b"]]', '$[0]', 1, '$[1]', 2) a, JSON_ARRAY_INSERT('[1,2]', '$[1]', 'x', '$[9]', 'y') b, JSON_MERGE_PRESERVE('{"a":1}', '{"a":2,"b":3}', '4') c, JSON_MERGE_PATCH('{"a":1,"b":2}', '{"a":null,"c":{"d":null}}') d
  a | b | c | d
  [["a", 1], ["b", 2]] | [1, "x", 2, "y"] | [{"a": [1, 2], "b": 3}, 4] | {"b": 2, "c": {}}
> UPDATE doc SET body = JSON_SET(body, '$.o.price', 1.10) WHERE id = 1
  ok rows=1
> SELECT JSON_PRETTY(body->'$.o') a FROM doc WHERE id = 1
  a
  {
    "n": "x\nA",
    "price": 1.10
  }

# Searching.
> SELECT JSON_CONTAINS('{"a":[1,2],"b":3}', '{"a":2}') a, JSON_CONTAINS('{"a":1}', '1', '$.a') b, JSON_CONTAINS('[1]', '[1,2]') c, JSON_CONTAINS_PATH('{"a":1}', 'all', '$.a', '$.b') d, JSON_OVERLAPS('[1,3]', '[3.0]') e, 'ab' MEMBER OF ('[1,"ab"]') f, 1 MEMBER OF ('["1"]') g
  a | b | c | d | e | f | g
  1 | 1 | 0 | 0 | 1 | 1 | 0
> SELECT JSON_SEARCH('["abc",{"x y":"abd"}]', 'all', 'ab%') a, JSON_SEARCH('["abc"]', 'one', 'x') b, JSON_VALID('{') c, JSON_VALID('{}') d, JSON_QUOTE('a"b') e, JSON_UNQUOTE('"\\u0041"') f
  a | b | c | d | e | f
  ["$[0]", "$[1].\"x y\""] | NULL | 0 | 1 | "a\"b" | A

# Aggregates keep NULLs.
> SELECT JSON_ARRAYAGG(body) a, JSON_OBJECTAGG(id % 2, body) b FROM doc WHERE id BETWEEN 4 AND 6
  a | b
  [null, "text", 10] | {"0": 10, "1": "text"}
> SELECT JSON_ARRAYAGG(id) a FROM doc WHERE id = 0
  a
  NULL

# One call cannot keep the server busy.
> SELECT JSON_EXTRACT(JSON_ARRAY(REPEAT('x', 2000000)), CONCAT('$', REPEAT('**.a', 40))) a
  ERROR 3150 (22032): The JSON value is too big; the limit is 67108864 characters read in one call
