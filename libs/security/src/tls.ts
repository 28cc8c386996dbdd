/** The certificate that a service shows, and the authorities by which it judges those of others. */
import { messageOf } from '@atoll/contracts';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';
import { z } from 'zod';

export const tlsSettingsShape = {
  /** `on` leaves no plain way to the HTTP port, the bus or the link. A certificate alone only lets MySQL clients ask for TLS. */
  ATOLL_TLS: z.enum(['on', 'off']).default('off'),
  /** These three are paths of PEM files. */
  ATOLL_TLS_CERTIFICATE: z.string().optional(),
  ATOLL_TLS_KEY: z.string().optional(),
  ATOLL_TLS_CA: z.string().optional(),
};

export type TlsSettings = Partial<z.output<z.ZodObject<typeof tlsSettingsShape>>>;

/** Undefined where no certificate is set, and TLS is not offered. */
export function loadIdentity(settings: TlsSettings): SecureContextOptions | undefined {
  const { ATOLL_TLS_CERTIFICATE: certificate, ATOLL_TLS_KEY: key } = settings;
  if (!certificate && !key) {
    if (settings.ATOLL_TLS !== 'on') return undefined;
    throw new Error('Bad settings: ATOLL_TLS=on needs ATOLL_TLS_CERTIFICATE and ATOLL_TLS_KEY');
  }
  if (!certificate || !key)
    throw new Error('Bad settings: ATOLL_TLS_CERTIFICATE and ATOLL_TLS_KEY go together');
  try {
    const identity = {
      cert: readFileSync(certificate),
      key: readFileSync(key),
      minVersion: 'TLSv1.2',
    } as const;
    createSecureContext(identity);
    return identity;
  } catch (error) {
    throw new Error(`The TLS certificate or key cannot be used: ${messageOf(error)}`, { cause: error });
  }
}

export function loadTlsContext(settings: TlsSettings): SecureContext | undefined {
  const identity = loadIdentity(settings);
  return identity && createSecureContext(identity);
}

/** Options for a TLS client. Without ATOLL_TLS_CA it trusts the authorities that Node does. */
export function loadTrust({ ATOLL_TLS_CA: path }: TlsSettings): { readonly ca?: string } {
  if (!path) return {};
  try {
    const ca = readFileSync(path, 'utf8');
    // Node passes over what is no certificate, and would then just trust nobody.
    new X509Certificate(ca);
    return { ca };
  } catch (error) {
    throw new Error(`ATOLL_TLS_CA (${path}) holds no certificate that can be read: ${messageOf(error)}`, {
      cause: error,
    });
  }
}

/** Whether a connection failed because the peer's certificate was refused. */
export function isCertificateFailure(error: unknown): boolean {
  // Those of Node's own modules are no instances of a sandbox's Error.
  const code = typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : '';
  return /CERT|SIGNATURE|INVALID_CA|INVALID_PURPOSE/.test(code);
}
