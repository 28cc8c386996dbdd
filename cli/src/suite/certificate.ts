/** The certificate that the MySQL ports offer. */
import { existsSync } from 'node:fs';
import type { DataDirectory } from './data-directory';
import { HOST } from './ports';

const CERTIFICATE_FILE = 'tls-certificate.pem';
const KEY_FILE = 'tls-key.pem';
const DAY_MS = 86_400_000;
const VALID_DAYS = 3650;
const NAME_TYPES = { host: 2, address: 7 } as const;

/** The settings that name the user's own certificate, or else a self-signed one, which is made on first use. */
export async function provideCertificate(directory: DataDirectory): Promise<Record<string, string>> {
  if (process.env.ATOLL_TLS_CERTIFICATE !== undefined || process.env.ATOLL_TLS_KEY !== undefined) return {};
  const paths = {
    ATOLL_TLS_CERTIFICATE: directory.pathOf(CERTIFICATE_FILE),
    ATOLL_TLS_KEY: directory.pathOf(KEY_FILE),
  };
  if (Object.values(paths).every(existsSync)) return paths;

  // Loading the library takes far longer than making an elliptic-curve key, so only the first start does it.
  const { generate } = await import('selfsigned');
  const pair = await generate([{ name: 'commonName', value: 'localhost' }], {
    keyType: 'ec',
    curve: 'P-256',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + VALID_DAYS * DAY_MS),
    extensions: [
      { name: 'extKeyUsage', serverAuth: true },
      {
        name: 'subjectAltName',
        altNames: [
          { type: NAME_TYPES.host, value: 'localhost' },
          { type: NAME_TYPES.address, ip: HOST },
        ],
      },
    ],
  });
  directory.write(KEY_FILE, pair.private);
  directory.write(CERTIFICATE_FILE, pair.cert);
  return paths;
}
