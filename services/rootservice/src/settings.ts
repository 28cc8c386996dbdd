import { clusterNameSchema, DEFAULT_CLUSTER_NAME } from '@atoll/contracts';
import { readSettings, type Environment } from '@atoll/service-kit';
import { z } from 'zod';

export function readRootSettings(environment: Environment) {
  return readSettings(environment, {
    ATOLL_POSTGRES_URL: z.url(),
    /** `atoll up` sets it. Without it, an upgrade waits for an operator to replace the processes. */
    ATOLL_SUPERVISOR_URL: z.url().optional(),
    /** The RPC addresses of observers that join unasked, once the cluster is founded. */
    ATOLL_EXPECTED_SERVERS: z
      .string()
      .transform((addresses) => addresses.split(','))
      .default([]),
    /** Where observers of other hosts reach NATS. Without it, they are told nothing. */
    ATOLL_JOIN_NATS_URL: z.string().optional(),
    /** Of a new cluster. One that exists keeps its name. */
    ATOLL_CLUSTER_NAME: clusterNameSchema.default(DEFAULT_CLUSTER_NAME),
    /** A new cluster waits for one observer in each of these. Without any, the first observer founds it alone. */
    ATOLL_ZONES: z
      .string()
      .regex(/^\w{1,128}(,\w{1,128})*$/, 'expected names such as zone1,zone2,zone3')
      .transform((names) => [...new Set(names.split(','))])
      .default([]),
  });
}

export type RootSettings = ReturnType<typeof readRootSettings>;
