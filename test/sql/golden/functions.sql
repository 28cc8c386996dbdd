# Padding, splicing and lists.
> SELECT LPAD('hi', 5, '?é') a, RPAD('hi', 1, '?') b, LPAD('hi', -1, '?') c, CONCAT('[', SPACE(2), ']') d, INSERT('Quadratic', 3, 4, 'What') e, INSERT('abc', 9, 1, 'x') f
  a | b | c | d | e | f
  ?é?hi | h | NULL | [  ] | QuWhattic | abc
> SELECT SUBSTRING_INDEX('www.mysql.com', '.', 2) a, SUBSTRING_INDEX('www.mysql.com', '.', -2) b, SUBSTRING_INDEX('.a', '.', -2) c, STRCMP('a', 'B') d, QUOTE('Don''t\\') e, QUOTE(NULL) f
  a | b | c | d | e | f
  www.mysql | mysql.com | .a | -1 | 'Don\'t\\' | NULL
> SELECT SOUNDEX('Quadratically') a, SOUNDEX('hello') b, 'Robert' SOUNDS LIKE 'Rupert' c, FORMAT(12332.123456, 4) d, FORMAT(-1234567.5, 0) e, FORMAT(1e21, 1) f, FORMAT(12332.2, 2, 'de_DE') g
  a | b | c | d | e | f | g
  Q36324 | H400 | 1 | 12,332.1235 | -1,234,568 | 1,000,000,000,000,000,000,000.0 | 12.332,20
> SELECT ELT(2, 'a', 'b') a, ELT(3, 'a') b, FIELD('B', 'a', 'b') c, FIELD(NULL, NULL) d, FIND_IN_SET('b', 'a,B,c') e, INTERVAL(23, 1, 15, 17, 30) f, MAKE_SET(5, 'a', 'b', 'c') g, EXPORT_SET(5, 'Y', 'N', ',', 4) h
  a | b | c | d | e | f | g | h
  b | NULL | 2 | 0 | 2 | 3 | a,c | Y,N,Y,N

# Codes and bases.
> SELECT CHAR(77, 121, NULL, 21329) a, CHAR(0xc3a9 USING utf8mb4) b, ORD('é') c, BIN(12) d, OCT(-1) e, CONV('6E', 18, 8) f, CONV(-17, 10, -18) g, BIT_COUNT(255) h, BIT_LENGTH('é') i
  a | b | c | d | e | f | g | h | i
  MySQ | é | 50089 | 1100 | 1777777777777777777777 | 172 | -H | 8 | 16
> SELECT TO_BASE64('abc') a, FROM_BASE64('YWJj') b, FROM_BASE64('?') c, CHARSET('a') d, COLLATION(1) e, COERCIBILITY('a') f, COERCIBILITY('a' COLLATE utf8mb4_bin) g
  a | b | c | d | e | f | g
  YWJj | abc | NULL | utf8mb4 | binary | 4 | 0

# The calendar.
> SELECT DATE_FORMAT('2009-10-04 22:23:00.5', '%W %M %D %Y %j %r %T %f %% %q') a, DATE_FORMAT('1999-01-01', '%X %V %x %v %U %u') b, TIME_FORMAT('100:00:00', '%H %k %h') c, GET_FORMAT(DATE, 'EUR') d
  a | b | c | d
  Sunday October 4th 2009 277 10:23:00 PM 22:23:00 500000 % q | 1998 52 1998 53 00 00 | 100 100 04 | %d.%m.%Y
> SELECT WEEK('2000-01-01', 0) a, WEEK('2000-01-01', 2) b, WEEK('2008-12-31', 1) c, WEEK('2008-12-31', 3) d, WEEK('2014-01-01', 4) e, WEEK('2014-01-01', 7) f, YEARWEEK('1987-01-01') g, WEEKOFYEAR('2008-02-20') h
  a | b | c | d | e | f | g | h
  0 | 52 | 53 | 1 | 1 | 52 | 198652 | 8
> SELECT DAYNAME('2007-02-03') a, MONTHNAME('2007-02-03') b, DAYOFWEEK('2007-02-03') c, WEEKDAY('2007-02-03') d, DAYOFYEAR('2007-02-03') e, QUARTER('2008-04-01') f, LAST_DAY('2004-02-05') g
  a | b | c | d | e | f | g
  Saturday | February | 7 | 5 | 34 | 2 | 2004-02-29
> SELECT TO_DAYS('2007-10-07') a, FROM_DAYS(730669) b, TO_SECONDS('2009-11-29 13:43:32') c, MAKEDATE(2011, 32) d, PERIOD_ADD(200801, 14) e, PERIOD_DIFF(200802, 200703) f
  a | b | c | d | e | f
  733321 | 2000-07-03 | 63426721412 | 2011-02-01 | 200903 | 11
> SELECT EXTRACT(YEAR_MONTH FROM '2019-07-02 01:02:03') a, EXTRACT(DAY_MINUTE FROM '2019-07-02 01:02:03') b, EXTRACT(MICROSECOND FROM '10:30:00.000123') c, EXTRACT(HOUR_SECOND FROM '-10:30:01') d
  a | b | c | d
  201907 | 20102 | 123 | -103001
> SELECT STR_TO_DATE('May 1, 2013', '%M %d,%Y') a, STR_TO_DATE('09:30:17 pm', '%r') b, STR_TO_DATE('200442 Monday', '%X%V %W') c, STR_TO_DATE('31/2/2020', '%d/%m/%Y') d, STR_TO_DATE('2020-1-2 3:4:5.6', '%Y-%m-%d %T.%f') e
  a | b | c | d | e
  2013-05-01 | 21:30:17 | 2004-10-18 | NULL | 2020-01-02 03:04:05.600000

# Spans and zones.
> SELECT TIMESTAMPDIFF(MONTH, '2003-02-01', '2003-05-01') a, TIMESTAMPDIFF(YEAR, '2002-05-01', '2001-01-01') b, TIMESTAMPDIFF(MICROSECOND, '1000-01-01', '9000-01-01') c, TIMEDIFF('2008-12-31 23:59:59.000001', '2008-12-30 01:01:01.000002') d
  a | b | c | d
  3 | -1 | 252455616000000000 | 46:58:57.999999
> SELECT ADDTIME('2007-12-31 23:59:59.999999', '1 1:1:1.000002') a, SUBTIME(TIME '01:00:00', '02:00:00') b, TIMESTAMP('2003-12-31 12:00:00', '12:00:00') c, SEC_TO_TIME(2378.5) d, TIME_TO_SEC('22:23:00') e, MAKETIME(12, 15, 30) f
  a | b | c | d | e | f
  2008-01-02 01:01:01.000001 | -01:00:00 | 2004-01-01 00:00:00 | 00:39:38.5 | 80580 | 12:15:30
> SET time_zone = '+02:00'
  ok
> SELECT UNIX_TIMESTAMP('2015-11-13 10:20:19.012') a, FROM_UNIXTIME(1447402819) b, FROM_UNIXTIME(0, '%Y %H') c, CONVERT_TZ('2004-01-01 12:00:00', '+00:00', '+10:00') d, SYSDATE() >= NOW() e
  a | b | c | d | e
  1447402819.012 | 2015-11-13 10:20:19 | 1970 02 | 2004-01-01 22:00:00 | 1

# Hashes and identifiers.
> SELECT MD5('a') a, SHA1('a') b, LEFT(SHA2('a', 256), 16) c, SHA2('a', 1) d, CRC32('MySQL') e
  a | b | c | d | e
  0cc175b9c0f1b6a831c399e269772661 | 86f7e437faa5a7fce15d1ddcb9eaeaea377667b8 | ca978112ca1bbdca | NULL | 3259397556
> SELECT HEX(AES_ENCRYPT('text', 'a key that is longer than a block')) a, AES_DECRYPT(AES_ENCRYPT('text', 'k'), 'k') b, AES_DECRYPT('x', 'k') c, UNCOMPRESS(COMPRESS('abc')) d, UNCOMPRESSED_LENGTH(COMPRESS('abc')) e, UNCOMPRESS('no good') f
  a | b | c | d | e | f
  E6925D4928E4A5396F7E6CBC7BD2AA10 | text | NULL | abc | 3 | NULL
> SELECT INET_ATON('10.0.5.9') a, INET_NTOA(167773449) b, INET6_NTOA(INET6_ATON('fdfe:0:0:0:5a55:caff:fefa:9089')) c, INET6_NTOA(INET6_ATON('::ffff:1.2.3.4')) d, IS_IPV4('1.2.3.256') e, IS_IPV6('::1') f
  a | b | c | d | e | f
  167773449 | 10.0.5.9 | fdfe::5a55:caff:fefa:9089 | ::ffff:1.2.3.4 | 0 | 1

# Named locks count how often they are taken.
> SELECT GET_LOCK('a', 0) a, GET_LOCK('a', 0) b, IS_FREE_LOCK('a') c, IS_USED_LOCK('a') = CONNECTION_ID() d, RELEASE_LOCK('a') e, RELEASE_LOCK('b') f, RELEASE_ALL_LOCKS() g
  a | b | c | d | e | f | g
  1 | 1 | 0 | 1 | 1 | NULL | 1

# Regular expressions follow the collation's case, and take linear time.
> SELECT 'Abc' REGEXP '^a' a, 'Abc' COLLATE utf8mb4_bin REGEXP '^a' b, 'é1' RLIKE '^[[:alpha:]]\\d$' c, CONCAT(REPEAT('a', 20), '!') NOT REGEXP '^(a+)+$' d
  a | b | c | d
  1 | 0 | 1 | 1

# MariaDB lacks the rest, or has other arguments and errors for it.
> SELECT REGEXP_LIKE('a\nb', '^b', 'm') a, REGEXP_INSTR('dog cat dog', 'dog', 2) b, REGEXP_INSTR('😀 cat', 'cat', 1, 1, 1) c, REGEXP_SUBSTR('abc def ghi', '[a-z]+', 1, 3) d, REGEXP_REPLACE('abc def', '(\\w)(\\w+)', '$2$1') e, REGEXP_REPLACE('a b c', '[a-z]', 'X', 1, 2) f
  a | b | c | d | e | f
  1 | 9 | 6 | ghi | bca efd | a X c
> SELECT CONCAT(REPEAT('a', 10000), '!') REGEXP '^(a+)+$' a
  a
  0
> SELECT 'a' REGEXP '('
  ERROR 3691 (HY000): Mismatched parenthesis in regular expression.
> SELECT 'a' REGEXP '[a'
  ERROR 3696 (HY000): The regular expression contains an unclosed bracket expression.
> SELECT 'aa' REGEXP '(a)\\1'
  ERROR 1235 (0A000): Look-around, back reference or possessive match in a regular expression is not supported
> SELECT HEX(UUID_TO_BIN('6ccd780c-baba-1026-9564-5b8c656024db', 1)) a, BIN_TO_UUID(0x1026BABA6CCD780C95645B8C656024DB, 1) b, IS_UUID(UUID()) c, UUID() = UUID() d, LENGTH(RANDOM_BYTES(5)) e
  a | b | c | d | e
  1026BABA6CCD780C95645B8C656024DB | 6ccd780c-baba-1026-9564-5b8c656024db | 1 | 0 | 5
> SELECT CONVERT_TZ('2024-07-01 12:00:00', 'UTC', 'Europe/Paris') a, TIME_TO_USEC('1970-01-01 02:00:01.5') b, USEC_TO_TIME(1500000) c
  a | b | c
  2024-07-01 14:00:00 | 1500000 | 1970-01-01 02:00:01.500000
> SELECT GET_LOCK('', 0)
  ERROR 3057 (42000): Incorrect user-level lock name ''.
> SET time_zone = '+08:00'
  ok
> SELECT SCN_TO_TIMESTAMP(1676966395664862550) a, TIMESTAMP_TO_SCN('2023-02-21 00:00:01') b, SCN_TO_TIMESTAMP(-1) c, TIMESTAMP_TO_SCN(NULL) d
  a | b | c | d
  2023-02-21 15:59:55.664862 | 1676908801000000000 | NULL | NULL
