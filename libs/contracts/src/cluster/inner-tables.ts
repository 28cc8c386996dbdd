/** The inner tables that monitoring tools read before OceanBase 4.0. Columns that would describe something Atoll lacks are left out. */
import { z } from 'zod';
import { internal } from '../command';
import { defineView } from '../view';

/** Their rows must fit one message. */
export const PARTITION_REPLICAS_MAX = 4000;

const ADDRESS = { svr_ip: 'varchar(46)', svr_port: 'bigint' } as const;
const EVENT_FIELDS = [1, 2, 3, 4, 5, 6].flatMap((number) => [`name${number}`, `value${number}`]);

const partitionTable = (name: string) =>
  defineView({
    name,
    summary: "Each replica of each partition of all tenants' tables. Role 1 is the leader, and 2 a follower",
    scope: 'sys',
    columns: {
      tenant_id: 'bigint',
      table_id: 'bigint',
      partition_id: 'bigint',
      ...ADDRESS,
      sql_port: 'bigint',
      partition_cnt: 'bigint',
      zone: 'varchar(128)',
      role: 'bigint',
    },
  });

export const innerTables = {
  servers: defineView({
    name: '__all_virtual_server_stat',
    summary: "Each server's processors and memory, and how much of them its units have",
    scope: 'sys',
    columns: {
      ...ADDRESS,
      zone: 'varchar(128)',
      id: 'bigint',
      inner_port: 'bigint',
      cpu_total: 'double',
      cpu_assigned: 'double',
      cpu_assigned_percent: 'bigint',
      cpu_max_assigned: 'double',
      mem_total: 'bigint',
      mem_assigned: 'bigint',
      mem_assigned_percent: 'bigint',
      disk_in_use: 'bigint',
      build_version: 'varchar(256)',
    },
  }),
  disks: defineView({
    name: '__all_virtual_disk_stat',
    summary: "The file system that has each server's data",
    scope: 'sys',
    columns: { ...ADDRESS, total_size: 'bigint', used_size: 'bigint', free_size: 'bigint' },
  }),
  events: defineView({
    name: '__all_rootservice_event_history',
    summary: 'The rows of DBA_OB_ROOTSERVICE_EVENT_HISTORY',
    scope: 'sys',
    columns: {
      gmt_create: 'timestamp',
      module: 'varchar(64)',
      event: 'varchar(64)',
      ...Object.fromEntries(EVENT_FIELDS.map((name) => [name, 'varchar(256)' as const])),
      extra_info: 'varchar(512)',
    },
  }),
  partitionsOfV1: partitionTable('__all_meta_table'),
  partitionsOfV2: partitionTable('__all_virtual_meta_table'),
  partitionGroups: partitionTable('__all_virtual_tenant_partition_meta_table'),
};

/** Addressed by tenant id. */
export const countPartitions = internal(
  'tenant.count-partitions',
  "How many partitions each of the tenant's tables has. It stops after one table more than the inner tables can show.",
  {},
  { tables: z.array(z.object({ id: z.int(), partitions: z.int() })) },
);
