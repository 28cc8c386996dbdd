/** What follows ALTER SYSTEM for TTL tasks. */
import { ttlCommands } from '@atoll/contracts';
import { parseTenants, type Form } from './operator-forms';

export const TTL_FORMS: readonly Form[] = Object.entries(ttlCommands).map(([verb, command]) => [
  `${verb.toUpperCase()} TTL`,
  command,
  parseTenants,
]);
