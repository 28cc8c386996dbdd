# Parameters and variables
> CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, v VARCHAR(10), n DECIMAL(6,2))
  ok
> CREATE PROCEDURE io(IN a INT, OUT b VARCHAR(5), INOUT c DECIMAL(6,2)) BEGIN
. DECLARE d, e INT DEFAULT a * 2;
. SELECT a, b, c, d, e;
. SET a = a + 1, b = a, c = c + a / 4, @seen = b;
. END
  ok
> SET @a = 1, @b = 'before', @c = 1.005
  ok
> CALL io(@a, @b, @c)
  a | b | c | d | e
  1 | NULL | 1.01 | 2 | 2
  ok warnings=1
> SELECT @a, @b, @c, @seen
  @a | @b | @c | @seen
  1 | 2 | 1.51 | 2
> CALL io(1, 2, @c)
  ERROR 1414 (42000): OUT or INOUT argument 2 for routine golden.io is not a variable or NEW pseudo-variable in BEFORE trigger
> CALL io(1)
  ERROR 1318 (42000): Incorrect number of arguments for PROCEDURE golden.io; expected 3, got 1
> CALL io('x', @b, @c)
  ERROR 1366 (HY000): Incorrect integer value: 'x' for column 'a' at row 1
> CALL nowhere()
  ERROR 1305 (42000): PROCEDURE golden.nowhere does not exist
> CREATE PROCEDURE io() SELECT 1
  ERROR 1304 (42000): PROCEDURE io already exists
> CREATE PROCEDURE IF NOT EXISTS io() SELECT 1
  ok warnings=1
> CREATE PROCEDURE shadow(v VARCHAR(10), lim INT) BEGIN
. DECLARE x INT DEFAULT 1;
. BEGIN DECLARE x CHAR(3) DEFAULT 'in'; SELECT x; END;
. INSERT INTO t (v, n) VALUES (v, x), (CONCAT(v, '2'), x + 1);
. SELECT t.v, v FROM t ORDER BY id LIMIT lim;
. UPDATE t SET v = v WHERE n = x;
. SELECT ROW_COUNT(), LAST_INSERT_ID();
. DELETE FROM t WHERE n > x;
. END
  ok
> CALL shadow('a', 1)
  x
  in
  v | v
  a | a
  ROW_COUNT() | LAST_INSERT_ID()
  0 | 1
  ok rows=1
> CALL shadow('b', 5)
  x
  in
  v | v
  a | b
  b | b
  b2 | b
  ROW_COUNT() | LAST_INSERT_ID()
  1 | 3
  ok rows=1
> CREATE PROCEDURE bad_kinds() BEGIN DECLARE u TINYINT UNSIGNED; SET u = 300; SELECT u; END
  ok
> CALL bad_kinds()
  ERROR 1264 (22003): Out of range value for column 'u' at row 1
> CREATE PROCEDURE kinds() BEGIN
. DECLARE e ENUM('a', 'b') DEFAULT 2;
. DECLARE d DATE DEFAULT '2024-02-29';
. DECLARE s TIMESTAMP(3) DEFAULT '2024-01-02 03:04:05.6789';
. DECLARE j JSON DEFAULT '{"a": [1, 2]}';
. DECLARE u TINYINT UNSIGNED DEFAULT 2.5;
. DECLARE b VARCHAR(4) CHARSET latin1 COLLATE latin1_bin DEFAULT 'é';
. SELECT e, e + 0, d, s, JSON_EXTRACT(j, '$.a[1]') AS j, u, HEX(b), COLLATION(b);
. END
  ok
> CALL kinds
  e | e + 0 | d | s | j | u | HEX(b) | COLLATION(b)
  b | 2 | 2024-02-29 | 2024-01-02 03:04:05.679 | 2 | 3 | E9 | latin1_bin
  ok

# Control flow
> CREATE PROCEDURE flow(n INT) main: BEGIN
. DECLARE i INT DEFAULT 0;
. DECLARE s TEXT DEFAULT '';
. IF n IS NULL THEN SELECT 'null' AS r; LEAVE main; ELSEIF n < 0 THEN SET n = -n; ELSE SET s = '+'; END IF;
. counting: WHILE i < n DO
. SET i = i + 1;
. CASE i % 3 WHEN 0 THEN ITERATE counting; WHEN 1 THEN SET s = CONCAT(s, 'a'); ELSE SET s = CONCAT(s, 'b'); END CASE;
. END WHILE counting;
. REPEAT SET i = i - 2, s = CONCAT(s, i); UNTIL i < 0 END REPEAT;
. outside: LOOP LOOP LEAVE outside; END LOOP; END LOOP;
. CASE WHEN n < 9 THEN SELECT s; END CASE;
. END main
  ok
> CALL flow(NULL)
  r
  null
  ok
> CALL flow(-5)
  s
  abab31-1
  ok
> CALL flow(9)
  ERROR 1339 (20000): Case not found for CASE statement
> CREATE PROCEDURE down(n INT, INOUT s TEXT) IF n > 0 THEN SET s = CONCAT(s, n); CALL down(n - 1, s); END IF
  ok
> SET @s = ''
  ok
> CALL down(3, @s)
  ERROR 1456 (HY000): Recursive limit 0 (as set by the max_sp_recursion_depth variable) was exceeded for routine down
> SET max_sp_recursion_depth = 3
  ok
> CALL down(3, @s)
  ok
> SELECT @s
  @s
  321
> CALL down(4, @s)
  ERROR 1456 (HY000): Recursive limit 3 (as set by the max_sp_recursion_depth variable) was exceeded for routine down

# SELECT INTO and cursors
> CREATE PROCEDURE pick(k INT) BEGIN
. DECLARE a VARCHAR(10) DEFAULT 'kept';
. SELECT v, n INTO a, @n FROM t WHERE id <= k;
. SHOW WARNINGS;
. SELECT a, @n;
. END
  ok
> CALL pick(0)
  Level | Code | Message
  Warning | 1329 | No data - zero rows fetched, selected, or processed
  a | @n
  kept | NULL
  ok
> CALL pick(1)
  Level | Code | Message
  a | @n
  b | 1.00
  ok
> CALL pick(9)
  ERROR 1172 (42000): Result consisted of more than one row
> CREATE PROCEDURE walk() BEGIN
. DECLARE done BOOL DEFAULT FALSE;
. DECLARE k INT;
. DECLARE name VARCHAR(10);
. DECLARE every_row CURSOR FOR SELECT id, v FROM t ORDER BY id;
. DECLARE CONTINUE HANDLER FOR NOT FOUND SET done = TRUE;
. OPEN every_row;
. reading: LOOP
. FETCH NEXT FROM every_row INTO k, name;
. IF done THEN LEAVE reading; END IF;
. INSERT INTO t VALUES (k + 100, UPPER(name), NULL);
. END LOOP;
. CLOSE every_row;
. SELECT * FROM t;
. END
  ok
> CALL walk()
  id | v | n
  1 | b | 1.00
  3 | b | 1.00
  101 | B | NULL
  103 | B | NULL
  ok
> CREATE PROCEDURE misuse(how INT) BEGIN
. DECLARE k INT;
. DECLARE c CURSOR FOR SELECT 1, 2 FROM t WHERE how < 4;
. IF how = 1 THEN CLOSE c; END IF;
. OPEN c;
. IF how = 2 THEN OPEN c; END IF;
. IF how = 3 THEN FETCH c INTO k; END IF;
. FETCH c INTO k, k;
. END
  ok
> CALL misuse(1)
  ERROR 1326 (24000): Cursor is not open
> CALL misuse(2)
  ERROR 1325 (24000): Cursor is already open
> CALL misuse(3)
  ERROR 1328 (HY000): Incorrect number of FETCH variables
> CALL misuse(4)
  ERROR 1329 (02000): No data - zero rows fetched, selected, or processed

# Handlers
> CREATE PROCEDURE handled() BEGIN
. DECLARE log TEXT DEFAULT '';
. DECLARE duplicate CONDITION FOR 1062;
. DECLARE CONTINUE HANDLER FOR SQLEXCEPTION SET log = CONCAT(log, ' outer');
. DECLARE CONTINUE HANDLER FOR SQLWARNING SET log = CONCAT(log, ' warning');
. BEGIN
. DECLARE CONTINUE HANDLER FOR SQLSTATE '23000' SET log = CONCAT(log, ' state');
. DECLARE CONTINUE HANDLER FOR duplicate SET log = CONCAT(log, ' number');
. DECLARE EXIT HANDLER FOR 1146 BEGIN SET log = CONCAT(log, ' exit'); INSERT INTO t (id) VALUES (1); END;
. INSERT INTO t (id) VALUES (200), (1);
. UPDATE t SET id = NULL;
. DO CAST('1x' AS SIGNED);
. IF (SELECT id FROM t) THEN SET log = 'then'; ELSE SET log = 'else'; END IF;
. SELECT * FROM missing;
. SET log = 'not reached';
. END;
. SELECT log, COUNT(*) FROM t;
. END
  ok
> CALL handled()
  log | COUNT(*)
  " number state warning outer exit outer" | 4
  ok
> CREATE PROCEDURE undone() BEGIN
. DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
. START TRANSACTION;
. DELETE FROM t;
. INSERT INTO t (id) VALUES (5), (5);
. COMMIT;
. END
  ok
> CALL undone()
  ERROR 1062 (23000): Duplicate entry '5' for key 't.PRIMARY'
> SELECT COUNT(*) FROM t
  COUNT(*)
  4
> CREATE PROCEDURE halfway() BEGIN INSERT INTO t (id) VALUES (300); INSERT INTO t (id) VALUES (300); END
  ok
> CALL halfway()
  ERROR 1062 (23000): Duplicate entry '300' for key 't.PRIMARY'
> SELECT COUNT(*) FROM t
  COUNT(*)
  5

# SIGNAL, RESIGNAL and GET DIAGNOSTICS
> SIGNAL SQLSTATE '45000'
  ERROR 1644 (45000): Unhandled user-defined exception condition
> SIGNAL SQLSTATE '02000'
  ERROR 1643 (02000): Unhandled user-defined not found condition
> SIGNAL SQLSTATE '45001' SET MESSAGE_TEXT = 'mine', MYSQL_ERRNO = 1213, TABLE_NAME = 't'
  ERROR 1213 (45001): mine
> GET DIAGNOSTICS CONDITION 1 @m = MESSAGE_TEXT, @e = MYSQL_ERRNO, @s = RETURNED_SQLSTATE, @t = TABLE_NAME, @o = CLASS_ORIGIN
  ok warnings=1
> SELECT @m, @e, @s, @t, @o
  @m | @e | @s | @t | @o
  mine | 1213 | 45001 | t | ""
> SIGNAL SQLSTATE '01000' SET MESSAGE_TEXT = 'careful'
  ok warnings=1
> GET DIAGNOSTICS @n = NUMBER, @r = ROW_COUNT
  ok warnings=1
> GET DIAGNOSTICS CONDITION 5 @m = MESSAGE_TEXT
  ok warnings=2
> SHOW WARNINGS
  Level | Code | Message
  Warning | 1642 | careful
  Error | 1758 | Invalid condition number
> SELECT @n, @r
  @n | @r
  1 | 0
> SIGNAL SQLSTATE '00000'
  ERROR 1407 (42000): Bad SQLSTATE: '00000'
> SIGNAL SQLSTATE '45000' SET MYSQL_ERRNO = 0
  ERROR 1231 (42000): Variable 'MYSQL_ERRNO' can't be set to the value of '0'
> SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = @unset
  ERROR 1231 (42000): Variable 'MESSAGE_TEXT' can't be set to the value of 'NULL'
> SIGNAL SQLSTATE '45000' SET TABLE_NAME = 'a', TABLE_NAME = 'b'
  ERROR 1641 (42000): Duplicate condition information item 'TABLE_NAME'
> SIGNAL nameless
  ERROR 1319 (42000): Undefined CONDITION: nameless
> RESIGNAL
  ERROR 1645 (0K000): RESIGNAL when handler not active
> GET STACKED DIAGNOSTICS @n = NUMBER
  ERROR 3004 (0Z002): GET STACKED DIAGNOSTICS when handler not active
> CREATE PROCEDURE explained(how INT) BEGIN
. DECLARE code INT;
. DECLARE text TEXT;
. DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN
. SET code = 0;
. GET STACKED DIAGNOSTICS CONDITION 1 code = MYSQL_ERRNO, text = MESSAGE_TEXT;
. SET text = CONCAT(code, ': ', text);
. IF how = 1 THEN RESIGNAL SET MESSAGE_TEXT = text; END IF;
. IF how = 2 THEN RESIGNAL SQLSTATE '45000'; END IF;
. SELECT text;
. END;
. INSERT INTO t (id) VALUES (1);
. END
  ok
> CALL explained(0)
  text
  1062: Duplicate entry '1' for key 't.PRIMARY'
  ok
> CALL explained(1)
  ERROR 1062 (23000): 1062: Duplicate entry '1' for key 't.PRIMARY'
> SHOW WARNINGS
  Level | Code | Message
  Error | 1062 | 1062: Duplicate entry '1' for key 't.PRIMARY'
> CALL explained(2)
  ERROR 1644 (45000): Duplicate entry '1' for key 't.PRIMARY'
> SHOW WARNINGS
  Level | Code | Message
  Error | 1062 | Duplicate entry '1' for key 't.PRIMARY'
  Error | 1644 | Duplicate entry '1' for key 't.PRIMARY'

# Dynamic SQL, and schema changes
> CREATE PROCEDURE dynamic(name VARCHAR(20)) BEGIN
. SET @sql = CONCAT('CREATE TABLE ', name, ' AS SELECT 1 AS one');
. PREPARE s FROM @sql;
. EXECUTE s;
. SET @sql = CONCAT('SELECT one + ? AS sum FROM ', name), @x = 2;
. PREPARE s FROM @sql;
. EXECUTE s USING @x;
. DEALLOCATE PREPARE s;
. CREATE TEMPORARY TABLE scratch (a INT);
. INSERT INTO scratch VALUES (1);
. SELECT * FROM scratch;
. DROP TEMPORARY TABLE scratch;
. END
  ok
> CALL dynamic('made')
  sum
  3
  a
  1
  ok
> CALL dynamic('again')
  sum
  3
  a
  1
  ok
> PREPARE c FROM 'CALL io(?, ?, ?)'
  ok
> SET @a = 7, @c = 0
  ok
> EXECUTE c USING @a, @b, @c
  a | b | c | d | e
  7 | NULL | 0.00 | 14 | 14
  ok
> SELECT @b, @c
  @b | @c
  8 | 2.00
> CREATE PROCEDURE star() SELECT * FROM made
  ok
> CREATE PROCEDURE keep(d DATE, s VARCHAR(20)) CREATE TABLE kept SELECT d, s
  ok
> CALL keep('2024-02-29', 'long')
  ok rows=1
> SELECT * FROM kept
  d | s
  2024-02-29 | long
> CALL star()
  one
  1
  ok
> ALTER TABLE made ADD two INT DEFAULT 2
  ok
> CALL star()
  one | two
  1 | 2
  ok

# A procedure keeps the SQL mode that it was made under.
> SET @mode = @@sql_mode, sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT'
  ok
> CREATE PROCEDURE lenient() BEGIN DECLARE u TINYINT DEFAULT 300; SELECT "one" || u AS r, @@sql_mode FROM made; SET sql_mode = ''; END
  ok
> SET sql_mode = @mode
  ok
> CALL lenient()
  r | @@sql_mode
  1127 | PIPES_AS_CONCAT,ANSI_QUOTES
  ok
> SELECT @@sql_mode = @mode
  @@sql_mode = @mode
  1

# Bad bodies
> CREATE PROCEDURE p() LEAVE nowhere
  ERROR 1308 (42000): LEAVE with no matching label: nowhere
> CREATE PROCEDURE p() b: BEGIN ITERATE b; END
  ERROR 1308 (42000): ITERATE with no matching label: b
> CREATE PROCEDURE p() a: LOOP a: LOOP LEAVE a; END LOOP; END LOOP
  ERROR 1309 (42000): Redefining label a
> CREATE PROCEDURE p() a: BEGIN END b
  ERROR 1310 (42000): End-label b without match
> CREATE PROCEDURE p() a: BEGIN DECLARE EXIT HANDLER FOR 1062 LEAVE a; END
  ERROR 1308 (42000): LEAVE with no matching label: a
> CREATE PROCEDURE p() RETURN 1
  ERROR 1313 (42000): RETURN is only allowed in a FUNCTION
> CREATE PROCEDURE p(a INT, A INT) BEGIN END
  ERROR 1330 (42000): Duplicate parameter: A
> CREATE PROCEDURE p() BEGIN DECLARE a INT; DECLARE a INT; END
  ERROR 1331 (42000): Duplicate variable: a
> CREATE PROCEDURE p() BEGIN DECLARE c CURSOR FOR SELECT 1; DECLARE a INT; END
  ERROR 1337 (42000): Variable or condition declaration after cursor or handler declaration
> CREATE PROCEDURE p() BEGIN DECLARE EXIT HANDLER FOR 1 BEGIN END; DECLARE c CURSOR FOR SELECT 1; END
  ERROR 1338 (42000): Cursor declaration after handler declaration
> CREATE PROCEDURE p() BEGIN DECLARE EXIT HANDLER FOR 1, 1 BEGIN END; END
  ERROR 1413 (42000): Duplicate handler declared in the same block
> CREATE PROCEDURE p() BEGIN DECLARE EXIT HANDLER FOR unknown BEGIN END; END
  ERROR 1319 (42000): Undefined CONDITION: unknown
> CREATE PROCEDURE p() BEGIN DECLARE c CURSOR FOR SELECT 1 INTO @a; END
  ERROR 1323 (42000): Cursor SELECT must not have INTO
> CREATE PROCEDURE p() BEGIN DECLARE c CONDITION FOR 1062; SIGNAL c; END
  ERROR 1646 (HY000): SIGNAL/RESIGNAL can only use a CONDITION defined with SQLSTATE
> CREATE PROCEDURE p() OPEN c
  ERROR 1324 (42000): Undefined CURSOR: c
> CREATE PROCEDURE p() SELECT 1 INTO a
  ERROR 1327 (42000): Undeclared variable: a
> CREATE PROCEDURE p() SET nothing = 1
  ERROR 1193 (HY000): Unknown system variable 'nothing'
> CREATE PROCEDURE p() LOCK TABLES t READ
  ERROR 1314 (0A000): LOCK is not allowed in stored procedures
> CREATE PROCEDURE p() CREATE PROCEDURE q() SELECT 1
  ERROR 1303 (2F003): Can't create a PROCEDURE from within another stored routine
> CREATE PROCEDURE p() DROP FUNCTION f
  ERROR 1357 (HY000): Can't drop or alter a FUNCTION from within another stored routine
> CREATE PROCEDURE p(a DECIMAL(70)) BEGIN END
  ERROR 1426 (42000): Too-big precision 70 specified for 'a'. Maximum is 65.
> CREATE PROCEDURE `p `() BEGIN END
  ERROR 1458 (42000): Incorrect routine name 'p '
> CREATE PROCEDURE elsewhere.p() BEGIN END
  ERROR 1049 (42000): Unknown database 'elsewhere'
> CREATE PROCEDURE p() BEGIN
. SELECT 1;
. IF 1 THEN END IF;
. END
  ERROR 1064 (42000): You have an error in your SQL syntax; expected a statement near 'END IF;
  END' at line 3

# The catalog
> ALTER PROCEDURE io COMMENT 'it''s' SQL SECURITY INVOKER READS SQL DATA
  ok
> SHOW CREATE PROCEDURE io
  Procedure | sql_mode | Create Procedure | character_set_client | collation_connection | Database Collation
  io | ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION | CREATE DEFINER=`root`@`%` PROCEDURE `io`(IN a INT, OUT b VARCHAR(5), INOUT c DECIMAL(6,2))
      READS SQL DATA
      SQL SECURITY INVOKER
      COMMENT 'it''s'
  BEGIN
  DECLARE d, e INT DEFAULT a * 2;
  SELECT a, b, c, d, e;
  SET a = a + 1, b = a, c = c + a / 4, @seen = b;
  END | utf8mb4 | utf8mb4_general_ci | utf8mb4_general_ci
> SELECT ROUTINE_TYPE, DATA_TYPE, DTD_IDENTIFIER, ROUTINE_DEFINITION, SQL_DATA_ACCESS, SECURITY_TYPE, ROUTINE_COMMENT
. FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = DATABASE() AND ROUTINE_NAME = 'star'
  ROUTINE_TYPE | DATA_TYPE | DTD_IDENTIFIER | ROUTINE_DEFINITION | SQL_DATA_ACCESS | SECURITY_TYPE | ROUTINE_COMMENT
  PROCEDURE | "" | NULL | SELECT * FROM made | CONTAINS SQL | DEFINER | ""
> SELECT ORDINAL_POSITION, PARAMETER_MODE, PARAMETER_NAME, DATA_TYPE, CHARACTER_MAXIMUM_LENGTH, NUMERIC_SCALE, DTD_IDENTIFIER
. FROM information_schema.PARAMETERS WHERE SPECIFIC_SCHEMA = DATABASE() AND SPECIFIC_NAME = 'io' ORDER BY 1
  ORDINAL_POSITION | PARAMETER_MODE | PARAMETER_NAME | DATA_TYPE | CHARACTER_MAXIMUM_LENGTH | NUMERIC_SCALE | DTD_IDENTIFIER
  1 | IN | a | int | NULL | 0 | int
  2 | OUT | b | varchar | 5 | NULL | varchar(5)
  3 | INOUT | c | decimal | NULL | 2 | decimal(6,2)
> DROP PROCEDURE io
  ok
> DROP PROCEDURE io
  ERROR 1305 (42000): PROCEDURE golden.io does not exist
> DROP PROCEDURE IF EXISTS io
  ok warnings=1
> SHOW CREATE PROCEDURE io
  ERROR 1305 (42000): PROCEDURE io does not exist

# A NULL in LIMIT counts as 0, and ROW is a variable's value
> CREATE PROCEDURE paged(skipped INT, taken INT) SELECT a FROM (SELECT 1 AS a UNION SELECT 2) AS two ORDER BY a LIMIT skipped, taken
  ok
> CALL paged(NULL, NULL)
  a
  ok
> CALL paged(NULL, 1)
  a
  1
  ok
> SET binlog_format = ROW
  ok
