/** The commands of upgrades, which rootservice owns. */
import { z } from 'zod';
import { defineCommand, outcomeSchema } from '../command';
import { isVersionNumber } from './versions';

const SUB_TASKS_MAX = 16;

export const upgradeCommands = {
  check: defineCommand({
    subject: 'atoll.upgrade.check',
    summary: 'Runs the checks that come before an upgrade, and changes nothing.',
    scope: 'sys',
    input: z.object({}),
    output: z.object({
      minObserverVersion: z.string(),
      checks: z.array(z.object({ name: z.string(), failures: z.array(z.string()) })),
      /** Why an upgrade would interrupt tenants. Empty if it can roll. */
      downtimeCauses: z.array(z.string()),
    }),
    route: { method: 'GET', path: '/upgrades/check' },
  }),
  start: defineCommand({
    subject: 'atoll.upgrade.start',
    summary: 'Starts an upgrade, or names the one that is running to the same target.',
    scope: 'sys',
    input: z.object({
      /** Each barrier, and then the target. */
      versions: z
        .array(z.string().refine(isVersionNumber, 'expected a version such as 1.2.0.0'))
        .min(1)
        .max(SUB_TASKS_MAX),
      allowDowntime: z.boolean().default(false),
    }),
    output: z.object({ jobId: z.int() }),
    route: { method: 'POST', path: '/upgrades' },
  }),
  rollBack: defineCommand({
    subject: 'atoll.upgrade.roll-back',
    summary: 'Undoes the running sub-task, if its first zone has not been replaced.',
    scope: 'sys',
    input: z.object({}),
    output: outcomeSchema,
    route: { method: 'POST', path: '/upgrades/rollback' },
  }),
};
