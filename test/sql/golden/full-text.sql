# MySQL 8.0.33 gives the same rows and error numbers, except where a comment says otherwise. It also warns of its FTS_DOC_ID column.
> CREATE TABLE f (id INT PRIMARY KEY, a TEXT, b VARCHAR(40), FULLTEXT (a), FULLTEXT KEY both_columns (a, b) COMMENT 'two', KEY (b)) COLLATE utf8mb4_general_ci
  ok
> INSERT INTO f VALUES (1, 'apple banana apple', 'cherry'), (2, 'banana the cherry', 'dog''s don''t'), (3, 'cherry pie_x applet', 'x'),
. (4, 'date of Äpple', 'pie'), (5, NULL, NULL), (6, 'applet applets', 'banana')
  ok rows=6
> SHOW CREATE TABLE f
  Table | Create Table
  f | CREATE TABLE `f` (
    `id` int NOT NULL,
    `a` text,
    `b` varchar(40) DEFAULT NULL,
    PRIMARY KEY (`id`),
    KEY `b` (`b`),
    FULLTEXT KEY `a` (`a`),
    FULLTEXT KEY `both_columns` (`a`,`b`) COMMENT 'two'
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
> SELECT INDEX_NAME, COLUMN_NAME, COLLATION, INDEX_TYPE FROM information_schema.STATISTICS
. WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = 'f' ORDER BY INDEX_NAME = 'PRIMARY', INDEX_NAME, SEQ_IN_INDEX
  INDEX_NAME | COLUMN_NAME | COLLATION | INDEX_TYPE
  a | a | NULL | FULLTEXT
  b | b | A | BTREE
  both_columns | a | NULL | FULLTEXT
  both_columns | b | NULL | FULLTEXT
  PRIMARY | id | A | BTREE

# Natural language. The rows come by relevance.
> SELECT id, MATCH (a) AGAINST ('banana APPLE') AS r FROM f WHERE MATCH (a) AGAINST ('banana APPLE')
  id | r
  1 | 0.6829341053962708
  2 | 0.22764469683170319
  4 | 0.22764469683170319
> SELECT id FROM f WHERE MATCH (b, a) AGAINST ('pie cherry' IN NATURAL LANGUAGE MODE)
  id
  4
  1
  2
  3
> SELECT id, MATCH (a) AGAINST ('apple apple') twice, MATCH (a) AGAINST ('"banana cherry" date') phrase, MATCH a AGAINST ('date' WITH QUERY EXPANSION) wider,
. MATCH (a, b) AGAINST ('don') apostrophe, MATCH (a) AGAINST ('the of x') unindexed, MATCH (a) AGAINST (NULL) nothing FROM f ORDER BY id
  id | twice | phrase | wider | apostrophe | unindexed | nothing
  1 | 0.062016263604164124 | 0 | 0.45528939366340637 | 0 | 0 | 0
  2 | 0 | 0 | 0 | 0.6055193543434143 | 0 | 0
  3 | 0 | 0 | 0 | 0 | 0 | 0
  4 | 0.031008131802082062 | 0.6055193543434143 | 0.8331640362739563 | 0 | 0 | 0
  5 | 0 | 0 | 0 | 0 | 0 | 0
  6 | 0 | 0 | 0 | 0 | 0 | 0
> SELECT id, MATCH (a) AGAINST ('apple banana') r FROM f WHERE MATCH (a) AGAINST ('apple banana') > 0.3 ORDER BY r DESC LIMIT 1
  id | r
  1 | 0.6829341053962708
> SELECT id FROM f WHERE NOT MATCH (a) AGAINST ('apple') ORDER BY id
  id
  2
  3
  5
  6
> SELECT id FROM f WHERE MATCH (a) AGAINST ('date') OR id = 5 ORDER BY id
  id
  4
  5

# Boolean mode.
> SELECT id, MATCH (a) AGAINST ('app*' IN BOOLEAN MODE) prefix, MATCH (a) AGAINST ('+apple -banana' IN BOOLEAN MODE) minus,
. MATCH (a) AGAINST ('apple ~banana' IN BOOLEAN MODE) tilde, MATCH (a) AGAINST ('>apple <banana' IN BOOLEAN MODE) weights FROM f ORDER BY id
  id | prefix | minus | tilde | weights
  1 | 0.012539339251816273 | 0 | -0.317065954208374 | 0.6829341053962708
  2 | 0 | 0 | 0 | -0.772355318069458
  3 | 0.006269669625908136 | 0 | 0 | 0
  4 | 0.006269669625908136 | 0.22764469683170319 | 0.22764469683170319 | 1.227644681930542
  5 | 0 | 0 | 0 | 0
  6 | 0.006269669625908136 | 0 | 0 | 0
> SELECT id, MATCH (a) AGAINST ('+apple +(banana date)' IN BOOLEAN MODE) nested, MATCH (a) AGAINST ('+apple banana' IN BOOLEAN MODE) optional,
. MATCH (a) AGAINST ('+apple.banana' IN BOOLEAN MODE) joined, MATCH (a) AGAINST ('apple >(banana date)' IN BOOLEAN MODE) raised,
. MATCH (a) AGAINST ('+apple +the' IN BOOLEAN MODE) stopped, MATCH (a) AGAINST ('-apple' IN BOOLEAN MODE) negative FROM f ORDER BY id
  id | nested | optional | joined | raised | stopped | negative
  1 | 0.6829341053962708 | 0.6829341053962708 | 0.6829341053962708 | 1.682934045791626 | 0 | 0
  2 | 0 | 0 | 0 | 1.227644681930542 | 0 | 0
  3 | 0 | 0 | 0 | 0 | 0 | 0
  4 | 0.8331640362739563 | 0.22764469683170319 | 0 | 1.8331639766693115 | 0 | 0
  5 | 0 | 0 | 0 | 0 | 0 | 0
  6 | 0 | 0 | 0 | 0 | 0 | 0
> SELECT id, MATCH (a) AGAINST ('"banana the cherry"' IN BOOLEAN MODE) whole, MATCH (a) AGAINST ('"banana of cherry"' IN BOOLEAN MODE) other,
. MATCH (a) AGAINST ('"the cherry"' IN BOOLEAN MODE) led, MATCH (a) AGAINST ('"date apple" @2' IN BOOLEAN MODE) near2,
. MATCH (a) AGAINST ('"date apple" @3' IN BOOLEAN MODE) near3, MATCH (a, b) AGAINST ('"apple cherry"' IN BOOLEAN MODE) across FROM f ORDER BY id
  id | whole | other | led | near2 | near3 | across
  1 | 0 | 0 | 0 | 0 | 0 | 0
  2 | 0.45528939366340637 | 0 | 0.22764469683170319 | 0 | 0 | 0
  3 | 0 | 0 | 0.22764469683170319 | 0 | 0 | 0
  4 | 0 | 0 | 0 | 0 | 0.8331640362739563 | 0
  5 | 0 | 0 | 0 | 0 | 0 | 0
  6 | 0 | 0 | 0 | 0 | 0 | 0
> SELECT id FROM f WHERE MATCH (a) AGAINST ('++apple' IN BOOLEAN MODE)
  ERROR 1064 (42000): You have an error in your SQL syntax; the search string has an unexpected '+' near '+apple' at line 1
> SELECT id FROM f WHERE MATCH (a) AGAINST ('(apple' IN BOOLEAN MODE)
  ERROR 1064 (42000): You have an error in your SQL syntax; the search string ends too early near '' at line 1
> SELECT id FROM f WHERE MATCH (a) AGAINST ('me@example' IN BOOLEAN MODE)
  ERROR 1064 (42000): You have an error in your SQL syntax; the search string has an unexpected '@' near '@example' at line 1

# Joins, views and variables.
> CREATE TABLE g (id INT PRIMARY KEY)
  ok
> INSERT INTO g VALUES (1), (2), (9)
  ok rows=3
> SELECT g.id, MATCH (a) AGAINST ('apple') > 0 AS found FROM g LEFT JOIN f ON f.id = g.id ORDER BY g.id
  id | found
  1 | 1
  2 | 0
  9 | 0
> SELECT g.id FROM g JOIN f USING (id) WHERE MATCH (a) AGAINST ('cherry')
  id
  2
> CREATE VIEW v AS SELECT id, a FROM f
  ok
> SET @word = 'date'
  ok
> SELECT id FROM v WHERE MATCH (a) AGAINST (@word)
  id
  4
> SELECT MATCH (b) AGAINST ('x') FROM f
  ERROR 1191 (HY000): Can't find FULLTEXT index matching the column list
> SELECT MATCH (a) AGAINST (b) FROM f
  ERROR 1210 (HY000): Incorrect arguments to AGAINST
> SELECT MATCH (x.a, y.b) AGAINST ('x') FROM f x, f y
  ERROR 1210 (HY000): Incorrect arguments to MATCH
> CREATE FUNCTION found_for(word TEXT) RETURNS INT READS SQL DATA RETURN (SELECT COUNT(*) FROM f WHERE MATCH (a) AGAINST (word))
  ok
> SELECT word, found_for(word) n FROM (SELECT 'apple' word UNION SELECT 'date' UNION SELECT 'fig') words
  word | n
  apple | 2
  date | 1
  fig | 0

# Writes keep the index right.
> UPDATE f SET a = 'elder fig' WHERE MATCH (a) AGAINST ('banana')
  ok rows=2
> DELETE FROM f WHERE MATCH (a) AGAINST ('date')
  ok rows=1
> REPLACE INTO f VALUES (3, 'fig', '')
  ok rows=2
> UPDATE f SET id = 10 WHERE id = 1
  ok rows=1
> SELECT id FROM f WHERE MATCH (a) AGAINST ('fig banana date cherry') ORDER BY id
  id
  2
  3
  10
> ALTER TABLE f DROP COLUMN b
  ok
> CREATE TABLE keyless (a TEXT)
  ok
> INSERT INTO keyless VALUES ('grape'), ('grape grape'), ('melon')
  ok rows=3
> CREATE FULLTEXT INDEX words ON keyless (a)
  ok
> SELECT a FROM keyless WHERE MATCH (a) AGAINST ('grape')
  a
  grape grape
  grape
> CHECK TABLE f, keyless
  Table | Op | Msg_type | Msg_text
  golden.f | check | status | OK
  golden.keyless | check | status | OK
> CREATE TABLE named (name VARCHAR(9), part INT, a TEXT, PRIMARY KEY (name, part), FULLTEXT (a))
  ok
> INSERT INTO named VALUES ('x', 1, 'lime limes'), ('x', -1, 'limes lemon'), ('Y', 1, 'lemon lime lime'), ('z', 1, 'fig'), ('z', 2, 'fig')
  ok rows=5
> SELECT name, part, MATCH (a) AGAINST ('lim* -"limes lemon"' IN BOOLEAN MODE) r FROM named WHERE MATCH (a) AGAINST ('lime lemon') ORDER BY name, part
  name | part | r
  x | -1 | 0
  x | 1 | 0.009391550906002522
  Y | 1 | 0.018783101812005043

# The ngram parser.
> CREATE TABLE n (id INT PRIMARY KEY, a TEXT, FULLTEXT (a) WITH PARSER ngram) COLLATE utf8mb4_general_ci
  ok
> INSERT INTO n VALUES (1, '数据库管理 系统'), (2, '数据，管理 xyz'), (3, '库 data bcd'), (4, 'q')
  ok rows=4
> SHOW CREATE TABLE n
  Table | Create Table
  n | CREATE TABLE `n` (
    `id` int NOT NULL,
    `a` text,
    PRIMARY KEY (`id`),
    FULLTEXT KEY `a` (`a`) /*!50100 WITH PARSER `ngram` */ 
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
> SELECT id, MATCH (a) AGAINST ('数据库') natural_mode, MATCH (a) AGAINST ('数据库' IN BOOLEAN MODE) word, MATCH (a) AGAINST ('库*' IN BOOLEAN MODE) prefix,
. MATCH (a) AGAINST ('"管理 系统"' IN BOOLEAN MODE) phrase, MATCH (a) AGAINST ('库') too_short, MATCH (a) AGAINST ('data') stopped FROM n ORDER BY id
  id | natural_mode | word | prefix | phrase | too_short | stopped
  1 | 0.45309528708457947 | 0.45309528708457947 | 0.3624762296676636 | 0.45309528708457947 | 0 | 0
  2 | 0.0906190574169159 | 0 | 0 | 0 | 0 | 0
  3 | 0 | 0 | 0 | 0 | 0 | 0
  4 | 0 | 0 | 0 | 0 | 0 | 0
> SET innodb_ft_enable_stopword = OFF
  ok
> CREATE TABLE everything (a TEXT, FULLTEXT (a))
  ok
> INSERT INTO everything VALUES ('the who'), ('other')
  ok rows=2
> SELECT a FROM everything WHERE MATCH (a) AGAINST ('who')
  a
  the who
> SET innodb_ft_enable_stopword = ON
  ok

# What cannot be indexed.
> CREATE TABLE e (a INT, FULLTEXT (a))
  ERROR 1283 (HY000): Column 'a' cannot be part of FULLTEXT index
> CREATE TABLE e (a BLOB, FULLTEXT (a))
  ERROR 1283 (HY000): Column 'a' cannot be part of FULLTEXT index
> CREATE TABLE e (a TEXT, b TEXT CHARSET latin1, FULLTEXT (a, b))
  ERROR 1283 (HY000): Column 'b' cannot be part of FULLTEXT index
> CREATE TABLE e (a TEXT, FULLTEXT (a) WITH PARSER other)
  ERROR 1128 (HY000): Function 'other' is not defined
> CREATE TABLE e (a TEXT, FULLTEXT (a DESC))
  ERROR 1221 (HY000): Incorrect usage of spatial/fulltext/hash index and explicit index order
> CREATE TABLE e (a TEXT, b TEXT AS (a), FULLTEXT (b))
  ERROR 3106 (HY000): 'Fulltext index on virtual generated column' is not supported for generated columns.
> CREATE TABLE e (i INT, a TEXT, FULLTEXT (a)) PARTITION BY HASH (i)
  ERROR 1214 (HY000): The used table type doesn't support FULLTEXT indexes
> CREATE TEMPORARY TABLE e (a TEXT, FULLTEXT (a))
  ERROR 1796 (HY000): Cannot create FULLTEXT index on temporary InnoDB table

# From here on MySQL differs. A transaction finds its own writes, which InnoDB indexes only at the commit.
> BEGIN
  ok
> INSERT INTO f VALUES (20, 'quince')
  ok rows=1
> SELECT id FROM f WHERE MATCH (a) AGAINST ('quince')
  id
  20
> ROLLBACK
  ok
> SELECT id FROM f WHERE MATCH (a) AGAINST ('quince')
  id
> EXPLAIN FORMAT=TREE SELECT id FROM f WHERE MATCH (a) AGAINST ('fig') ORDER BY MATCH (a) AGAINST ('fig') DESC LIMIT 2
  EXPLAIN
  -> Limit: 2 row(s)  (cost=15.0 rows=1)
      -> Full-text index search on f using a  (cost=15.0 rows=1)
> SELECT id FROM f WHERE MATCH (a) AGAINST (REPEAT('fig ', 3000))
  ERROR 4019 (HY000): A full-text search is over the limit of 8192 characters
> SELECT id FROM f WHERE MATCH (a) AGAINST (REPEAT('(', 100) IN BOOLEAN MODE)
  ERROR 4019 (HY000): A full-text search is over the limit of 32 levels of parentheses
