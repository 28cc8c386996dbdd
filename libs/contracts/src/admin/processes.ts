/** The processes of `atoll up`, for callers who have no shell on its machine. */
import { z } from 'zod';
import { outcomeSchema } from '../command';
import { adminCommand } from './route';

const byName = { name: z.string().max(64) };
const force = z.boolean().default(false).describe('Even if its work cannot be moved to another server');

const processSchema = z.object({
  name: z.string(),
  service: z.string(),
  zone: z.string().nullable(),
  state: z.string(),
  /** An observer's, as statements name it. */
  address: z.string().nullable(),
  failure: z.string().nullable(),
});
export type ClusterProcess = z.infer<typeof processSchema>;

export const processCommands = {
  list: adminCommand(
    'status.list-processes',
    'GET /processes',
    'sys',
    'The processes of `atoll up`. There are none under `atoll serve`.',
    {},
    z.object({ processes: z.array(processSchema) }),
  ),
  start: adminCommand(
    'status.start-process',
    'POST /processes/:name/start',
    'sys',
    'Starts a process, and puts an observer back into service.',
    byName,
    outcomeSchema,
  ),
  stop: adminCommand(
    'status.stop-process',
    'POST /processes/:name/stop',
    'sys',
    "Stops a process. An observer's leaders move to other servers first.",
    { ...byName, force },
    outcomeSchema,
  ),
  restart: adminCommand(
    'status.restart-process',
    'POST /processes/:name/restart',
    'sys',
    'Stops a process in the same way, and starts it again.',
    { ...byName, force },
    outcomeSchema,
  ),
  describeJoining: adminCommand(
    'status.describe-joining',
    'POST /servers/join-settings',
    'sys',
    'What an observer on another host needs to reach the cluster. Only for the admin token itself.',
    {},
    z.object({ natsUrl: z.string(), tls: z.boolean() }),
  ),
};
