/** What a client has agreed on a MySQL port. Its TLS ends at the service that it dialled, which tells the observer. */
import { z } from 'zod';

export const encryptionSchema = z.object({ version: z.string(), cipher: z.string() });
export type Encryption = z.infer<typeof encryptionSchema>;
