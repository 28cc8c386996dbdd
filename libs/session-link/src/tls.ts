/** TLS on a MySQL port. It ends at the service that the client dialled. */
import { messageOf } from '@atoll/contracts';
import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContext } from 'node:tls';
import { z } from 'zod';

/** Paths of PEM files. */
export const tlsSettingsShape = {
  ATOLL_TLS_CERTIFICATE: z.string().optional(),
  ATOLL_TLS_KEY: z.string().optional(),
};

export const encryptionSchema = z.object({ version: z.string(), cipher: z.string() });
export type Encryption = z.infer<typeof encryptionSchema>;

/** Undefined where no certificate is set, and TLS is not offered. */
export function loadTlsContext(
  settings: z.infer<z.ZodObject<typeof tlsSettingsShape>>,
): SecureContext | undefined {
  const { ATOLL_TLS_CERTIFICATE: certificate, ATOLL_TLS_KEY: key } = settings;
  if (!certificate && !key) return undefined;
  if (!certificate || !key)
    throw new Error('Bad settings: ATOLL_TLS_CERTIFICATE and ATOLL_TLS_KEY go together');
  try {
    return createSecureContext({
      cert: readFileSync(certificate),
      key: readFileSync(key),
      minVersion: 'TLSv1.2',
    });
  } catch (error) {
    throw new Error(`The TLS certificate or key cannot be used: ${messageOf(error)}`, { cause: error });
  }
}
