import { z } from 'zod';
import { adminCommand } from './route';

export const listErrors = adminCommand(
  'status.list-errors',
  'GET /errors',
  'tenant',
  'The name and text of each error number. Some numbers have several.',
  {},
  z.object({ errors: z.array(z.object({ errno: z.int(), name: z.string(), text: z.string() })) }),
);
