> CREATE TABLE d (id INT AUTO_INCREMENT PRIMARY KEY, day DATE, at DATETIME(3), span TIME, stamp TIMESTAMP NULL, KEY (stamp))
  ok
> INSERT INTO d (day, at, span) VALUES ('1962/2/18', '2024-02-29T01:02:03.5', '-838:59:59'), (20240229, 240229130500, '1 02:03'), ('99-1-2', '2000-01-01', 1234)
  ok rows=3 id=1
> SELECT day, at, span FROM d
  day | at | span
  1962-02-18 | 2024-02-29 01:02:03.500 | -838:59:59
  2024-02-29 | 2024-02-29 13:05:00.000 | 26:03:00
  1999-01-02 | 2000-01-01 00:00:00.000 | 00:12:34
> INSERT INTO d (day) VALUES ('2023-02-29')
  ERROR 1292 (22007): Incorrect date value: '2023-02-29' for column 'day' at row 1
> INSERT INTO d (day) VALUES ('0000-00-00')
  ERROR 1292 (22007): Incorrect date value: '0000-00-00' for column 'day' at row 1
> INSERT INTO d (at) VALUES ('2024-01-01 24:00:00')
  ERROR 1292 (22007): Incorrect datetime value: '2024-01-01 24:00:00' for column 'at' at row 1
> INSERT INTO d (span) VALUES ('839:00:00')
  ERROR 1292 (22007): Incorrect time value: '839:00:00' for column 'span' at row 1
> INSERT INTO d (stamp) VALUES ('1969-12-31 00:00:00')
  ERROR 1292 (22007): Incorrect datetime value: '1969-12-31 00:00:00' for column 'stamp' at row 1
> SELECT id FROM d WHERE day = '2024-2-29' AND at > day AND span > '2:00'
  id
  2
> SELECT day + 0, at + 0, YEAR(day), MONTH(at), HOUR(span), DATE(at), DATEDIFF(at, day) FROM d WHERE id = 1
  day + 0 | at + 0 | YEAR(day) | MONTH(at) | HOUR(span) | DATE(at) | DATEDIFF(at, day)
  19620218 | 20240229010203.500 | 1962 | 2 | 838 | 2024-02-29 | 22656
> SELECT day + INTERVAL 1 YEAR AS a, day - INTERVAL 1 SECOND AS b, DATE_ADD(at, INTERVAL '1:30' HOUR_MINUTE) AS c FROM d WHERE id = 2
  a | b | c
  2025-02-28 | 2024-02-28 23:59:59 | 2024-02-29 14:35:00.000
> SELECT '2024-01-31' + INTERVAL 1 MONTH AS a, DATE '9999-12-31' + INTERVAL 1 DAY AS b, CAST('nonsense' AS DATE) AS c
  a | b | c
  2024-02-29 | NULL | NULL

# A timestamp is an instant, shown in the session's zone.
> SET time_zone = '+02:00'
  ok
> INSERT INTO d (stamp) VALUES ('2024-06-01 01:00:00')
  ok rows=1 id=4
> SET time_zone = '-01:00'
  ok
> SELECT stamp, HOUR(stamp) FROM d WHERE stamp = '2024-05-31 22:00:00'
  stamp | HOUR(stamp)
  2024-05-31 22:00:00 | 22
> SET time_zone = 'Nowhere/Land'
  ERROR 1298 (HY000): Unknown or incorrect time zone: 'Nowhere/Land'

# MySQL rounds fractions where MariaDB cuts them, and Atoll needs no tables for named zones.
> SELECT CAST('2023-12-31 23:59:59.5' AS DATETIME) AS rounded
  rounded
  2024-01-01 00:00:00
> SET time_zone = 'America/New_York'
  ok
> SELECT stamp FROM d WHERE stamp IS NOT NULL
  stamp
  2024-05-31 19:00:00
