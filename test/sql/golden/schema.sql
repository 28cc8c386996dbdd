> CREATE TABLE t (id BIGINT UNSIGNED AUTO_INCREMENT, name VARCHAR(20) NOT NULL DEFAULT 'it''s' COMMENT 'who', flag BOOL DEFAULT TRUE,
.   made TIMESTAMP(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3), body TEXT, PRIMARY KEY (id), KEY (name, flag), UNIQUE (body(10))) ENGINE = InnoDB
  ok
> CREATE TABLE t (a INT)
  ERROR 1050 (42S01): Table 't' already exists
> CREATE TABLE IF NOT EXISTS t (a INT)
  ok warnings=1
> CREATE TABLE bad (a INT, A INT)
  ERROR 1060 (42S21): Duplicate column name 'A'
> CREATE TABLE bad (a INT PRIMARY KEY, b INT PRIMARY KEY)
  ERROR 1068 (42000): Multiple primary key defined
> CREATE TABLE bad (a INT, KEY (b))
  ERROR 1072 (42000): Key column 'b' doesn't exist in table
> CREATE TABLE bad (a INT AUTO_INCREMENT)
  ERROR 1075 (42000): Incorrect table definition; there can be only one auto column and it must be defined as a key
> CREATE TABLE bad (a INT DEFAULT 'x')
  ERROR 1067 (42000): Invalid default value for 'a'
> CREATE TABLE bad (a INT NOT NULL DEFAULT NULL)
  ERROR 1067 (42000): Invalid default value for 'a'
> CREATE TABLE bad (a DECIMAL(66))
  ERROR 1426 (42000): Too-big precision 66 specified for 'a'. Maximum is 65.
> CREATE TABLE bad (a CHAR(256))
  ERROR 1074 (42000): Column length too big for column 'a' (max = 255); use BLOB or TEXT instead
> CREATE TABLE bad (a VARCHAR(800) PRIMARY KEY)
  ERROR 1071 (42000): Specified key was too long; max key length is 3072 bytes
> CREATE TABLE nowhere.bad (a INT)
  ERROR 1049 (42000): Unknown database 'nowhere'
> CREATE DATABASE golden
  ERROR 1007 (HY000): Can't create database 'golden'; database exists
> DROP DATABASE nowhere
  ERROR 1008 (HY000): Can't drop database 'nowhere'; database doesn't exist
> USE nowhere
  ERROR 1049 (42000): Unknown database 'nowhere'
> SELECT * FROM bad
  ERROR 1146 (42S02): Table 'golden.bad' doesn't exist
> DROP TABLE IF EXISTS bad
  ok warnings=1
> DROP INDEX nothing ON t
  ERROR 1091 (42000): Can't DROP 'nothing'; check that column/key exists
> SHOW TABLES
  Tables_in_golden
  t

# These follow MySQL, whose spelling differs from MariaDB's, and whose DROP TABLE drops all or nothing.
> CREATE TABLE bad (a TEXT, KEY (a))
  ERROR 1170 (42000): BLOB/TEXT column 'a' used in key specification without a key length
> DROP TABLE t, bad
  ERROR 1051 (42S02): Unknown table 'golden.bad'
> SHOW CREATE TABLE t
  Table | Create Table
  t | CREATE TABLE `t` (
    `id` bigint unsigned NOT NULL AUTO_INCREMENT,
    `name` varchar(20) NOT NULL DEFAULT 'it''s' COMMENT 'who',
    `flag` tinyint(1) DEFAULT '1',
    `made` timestamp(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3),
    `body` text,
    PRIMARY KEY (`id`),
    UNIQUE KEY `body` (`body`(10)),
    KEY `name` (`name`,`flag`)
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
> DESCRIBE t
  Field | Type | Null | Key | Default | Extra
  id | bigint unsigned | NO | PRI | NULL | auto_increment
  name | varchar(20) | NO | MUL | it's | ""
  flag | tinyint(1) | YES | "" | 1 | ""
  made | timestamp(3) | NO | "" | CURRENT_TIMESTAMP(3) | DEFAULT_GENERATED
  body | text | YES | UNI | NULL | ""
