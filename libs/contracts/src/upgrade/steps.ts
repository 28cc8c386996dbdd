/**
 * An upgrade's steps and events. Both are stored, and the release that an upgrade installs finishes what the
 * one before it planned, so an action never changes its meaning.
 */
import { z } from 'zod';

export const upgradeStepSchema = z.object({
  /** The release that its sub-task installs. */
  version: z.string(),
  action: z.enum([
    'check',
    'prepare',
    'stop-zone',
    'replace-zone',
    'await-replicas',
    'check-health',
    'start-zone',
    'replace-services',
    'replace-proxy',
    'replace-rootservice',
    'raise-version',
    'await-tenants',
    'restore-parameters',
  ]),
  zone: z.string().optional(),
});
export type UpgradeStep = z.infer<typeof upgradeStepSchema>;

/** What a sub-task found before it changed anything. */
const startingPointSchema = z.object({ release: z.string(), offlineTime: z.string() });
export type StartingPoint = z.infer<typeof startingPointSchema>;

const steps = z.array(upgradeStepSchema);

export const upgradeEventSchemas = [
  z.object({ type: z.literal('upgrade-started'), id: z.int(), from: z.string(), to: z.string(), steps }),
  upgradeStepSchema.extend({ type: z.literal('upgrade-step-done'), found: startingPointSchema.optional() }),
  /** Its steps take the place of those that are not done. */
  z.object({ type: z.literal('upgrade-rollback-started'), id: z.int(), steps }),
  z.object({ type: z.literal('upgrade-ended'), id: z.int() }),
  /** Sets `min_observer_version`, and the `compatible` of every tenant. */
  z.object({ type: z.literal('version-raised'), version: z.string() }),
] as const;
export type UpgradeEvent = z.infer<(typeof upgradeEventSchemas)[number]>;
