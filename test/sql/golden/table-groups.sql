> CREATE TABLEGROUP orders SHARDING = 'PARTITION'
  ok
> CREATE TABLEGROUP orders
  ERROR 5159 (HY000): Table group 'orders' already exists
> CREATE TABLE a (id INT) TABLEGROUP = orders PARTITION BY HASH (id) PARTITIONS 4
  ok
> CREATE TABLE b (id INT) TABLEGROUP = orders PARTITION BY HASH (id) PARTITIONS 3
  ERROR 4179 (HY000): The tables of table group 'orders' must be partitioned alike, as its SHARDING is 'PARTITION'
> CREATE TABLE b (id INT) TABLEGROUP = nothing
  ERROR 5151 (HY000): Table group 'nothing' does not exist
> CREATE TABLE b (id INT)
  ok
> ALTER TABLEGROUP orders ADD b
  ERROR 4179 (HY000): The tables of table group 'orders' must be partitioned alike, as its SHARDING is 'PARTITION'
> ALTER TABLEGROUP orders SHARDING = 'NONE'
  ok
> ALTER TABLE b SET TABLEGROUP orders
  ok
> SHOW TABLEGROUPS
  Tablegroup_name | Table_name | Database_name | Sharding
  orders | a | golden | NONE
  orders | b | golden | NONE
> ALTER TABLEGROUP orders SHARDING = 'ADAPTIVE'
  ERROR 4179 (HY000): The tables of table group 'orders' must be partitioned alike, as its SHARDING is 'ADAPTIVE'
> SHOW CREATE TABLE a
  Table | Create Table
  a | CREATE TABLE `a` (
    `id` int DEFAULT NULL
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci TABLEGROUP='orders'
  /*!50100 PARTITION BY HASH (`id`)
  PARTITIONS 4 */
> DROP TABLEGROUP orders
  ERROR 4615 (HY000): Table group 'orders' is not empty
> ALTER TABLE a TABLEGROUP = ''
  ok
> DROP TABLE b
  ok
> DROP TABLEGROUP orders
  ok
> DROP TABLEGROUP IF EXISTS orders
  ok warnings=1
