import { z } from 'zod';
import { adminCommand } from './route';

const problemSchema = z.object({
  severity: z.enum(['critical', 'warning']),
  summary: z.string(),
  /** The process to start, if that is the remedy. */
  stoppedProcess: z.string().optional(),
});
export type HealthProblem = z.infer<typeof problemSchema>;

const tenantHealthSchema = z.object({
  id: z.int(),
  name: z.string(),
  role: z.string(),
  /** As clients find it. `DEGRADED`: it serves, but a replica is missing or behind. */
  state: z.enum(['NORMAL', 'DEGRADED', 'LOCKED', 'NO LEADER', 'RESTORE', 'CREATING', 'DROPPING', 'RECYCLED']),
  leader: z.object({ address: z.string(), zone: z.string(), process: z.string().nullable() }).nullable(),
  /** Undefined while the service that knows it does not answer. */
  archive: z.string().optional(),
  /** When its newest whole set ended. Undefined likewise. */
  lastBackupAt: z.string().nullable().optional(),
});
export type TenantHealth = z.infer<typeof tenantHealthSchema>;

export const readHealth = adminCommand(
  'status.read-health',
  'GET /health',
  'sys',
  "What is wrong now, the worst first, and each tenant's state, leader and last backup.",
  {},
  z.object({
    problems: z.array(problemSchema),
    tenants: z.array(tenantHealthSchema),
    /** The latest, whose backups and history may remain. */
    droppedTenants: z.array(z.object({ id: z.int(), name: z.string() })),
    /** Undefined while alert-engine does not answer. */
    activeAlerts: z.int().optional(),
  }),
);
