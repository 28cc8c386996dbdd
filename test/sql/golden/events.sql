> SET time_zone = '+02:00'
  ok
> CREATE EVENT once ON SCHEDULE AT '2037-01-01 10:00:00' + INTERVAL 1 DAY COMMENT 'soon' DO SET @a = 1
  ok
> CREATE EVENT often ON SCHEDULE EVERY '1:30' HOUR_MINUTE STARTS '2036-01-01' ENDS '2037-01-01' ON COMPLETION PRESERVE DISABLE DO BEGIN DO 1; END
  ok
> SET time_zone = '+00:00'
  ok
> SHOW CREATE EVENT once
  Event | sql_mode | time_zone | Create Event | character_set_client | collation_connection | Database Collation
  once | ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION | +02:00 | CREATE DEFINER=`root`@`%` EVENT `once` ON SCHEDULE AT '2037-01-02 10:00:00' ON COMPLETION NOT PRESERVE ENABLE COMMENT 'soon' DO SET @a = 1 | utf8mb4 | utf8mb4_general_ci | utf8mb4_general_ci
> SHOW CREATE EVENT often
  Event | sql_mode | time_zone | Create Event | character_set_client | collation_connection | Database Collation
  often | ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION | +02:00 | CREATE DEFINER=`root`@`%` EVENT `often` ON SCHEDULE EVERY '1:30' HOUR_MINUTE STARTS '2036-01-01 00:00:00' ENDS '2037-01-01 00:00:00' ON COMPLETION PRESERVE DISABLE DO BEGIN DO 1; END | utf8mb4 | utf8mb4_general_ci | utf8mb4_general_ci
> SELECT EVENT_NAME, TIME_ZONE, EVENT_TYPE, EXECUTE_AT, INTERVAL_VALUE, INTERVAL_FIELD, STARTS, ENDS, STATUS, ON_COMPLETION, LAST_EXECUTED
. FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE() ORDER BY 1
  EVENT_NAME | TIME_ZONE | EVENT_TYPE | EXECUTE_AT | INTERVAL_VALUE | INTERVAL_FIELD | STARTS | ENDS | STATUS | ON_COMPLETION | LAST_EXECUTED
  often | +02:00 | RECURRING | NULL | '1:30' | HOUR_MINUTE | 2036-01-01 00:00:00 | 2037-01-01 00:00:00 | DISABLED | PRESERVE | NULL
  once | +02:00 | ONE TIME | 2037-01-02 10:00:00 | NULL | NULL | NULL | NULL | ENABLED | NOT PRESERVE | NULL
> ALTER EVENT often ON SCHEDULE EVERY 2 QUARTER STARTS '2036-05-31' RENAME TO seldom ENABLE DO DO 2
  ok
> SHOW CREATE EVENT seldom
  Event | sql_mode | time_zone | Create Event | character_set_client | collation_connection | Database Collation
  seldom | ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION | +00:00 | CREATE DEFINER=`root`@`%` EVENT `seldom` ON SCHEDULE EVERY 2 QUARTER STARTS '2036-05-31 00:00:00' ON COMPLETION PRESERVE ENABLE DO DO 2 | utf8mb4 | utf8mb4_general_ci | utf8mb4_general_ci
> ALTER EVENT seldom RENAME TO once
  ERROR 1537 (HY000): Event 'once' already exists
> ALTER EVENT seldom RENAME TO seldom
  ERROR 1551 (HY000): Same old and new event name
> ALTER EVENT often ENABLE
  ERROR 1539 (HY000): Unknown event 'often'
> CREATE EVENT once ON SCHEDULE EVERY 1 DAY DO DO 1
  ERROR 1537 (HY000): Event 'once' already exists
> CREATE EVENT IF NOT EXISTS once ON SCHEDULE EVERY 1 DAY DO DO 1
  ok warnings=1
> CREATE EVENT e ON SCHEDULE EVERY 0 DAY DO DO 1
  ERROR 1542 (HY000): INTERVAL is either not positive or too big
> CREATE EVENT e ON SCHEDULE EVERY 1 DAY STARTS '2036-01-02' ENDS '2036-01-01' DO DO 1
  ERROR 1543 (HY000): ENDS is either invalid or before STARTS
> CREATE EVENT e ON SCHEDULE AT 'noon' DO DO 1
  ERROR 1525 (HY000): Incorrect AT value: 'noon'
> CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO CREATE EVENT f ON SCHEDULE EVERY 1 DAY DO DO 1
  ERROR 1576 (HY000): Recursion of EVENT DDL statements is forbidden when body is present
> CREATE EVENT e ON SCHEDULE AT '2001-01-01' DO DO 1
  ok warnings=1
> SHOW WARNINGS
  Level | Code | Message
  Note | 1588 | Event execution time is in the past and ON COMPLETION NOT PRESERVE is set. The event was dropped immediately after creation.
> CREATE EVENT e ON SCHEDULE AT '2001-01-01' ON COMPLETION PRESERVE DO DO 1
  ok warnings=1
> SHOW WARNINGS
  Level | Code | Message
  Note | 1544 | Event execution time is in the past. Event has been disabled
> ALTER EVENT once ON SCHEDULE AT '2001-01-01'
  ERROR 1589 (HY000): Event execution time is in the past and ON COMPLETION NOT PRESERVE is set. The event was not changed. Specify a time in the future.
> DROP EVENT once
  ok
> DROP EVENT once
  ERROR 1539 (HY000): Unknown event 'once'
> DROP EVENT IF EXISTS once
  ok warnings=1
> SELECT EVENT_NAME, STATUS FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE() ORDER BY 1
  EVENT_NAME | STATUS
  e | DISABLED
  seldom | ENABLED
