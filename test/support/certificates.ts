/** Certificates from an authority that lives for one test. */
import { mkdtempSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { generate } from 'selfsigned';

const KEY = { keyType: 'ec', curve: 'P-256', algorithm: 'sha256' } as const;

export async function createAuthority(parent: string) {
  const directory = mkdtempSync(join(parent, 'authority-'));
  const save = (name: string, text: string) => {
    writeFileSync(join(directory, name), text, { mode: 0o600 });
    return join(directory, name);
  };
  const own = await generate([{ name: 'commonName', value: directory.slice(-16) }], {
    ...KEY,
    extensions: [{ name: 'basicConstraints', cA: true, critical: true }],
  });
  return {
    pem: own.cert,
    path: save('ca.pem', own.cert),
    /** Gives the settings that name the new certificate and its key. */
    async issue(host: string) {
      const name = isIP(host) === 0 ? ({ type: 2, value: host } as const) : ({ type: 7, ip: host } as const);
      const pair = await generate([{ name: 'commonName', value: 'atoll' }], {
        ...KEY,
        ca: { key: own.private, cert: own.cert },
        extensions: [{ name: 'subjectAltName', altNames: [name] }],
      });
      return {
        ATOLL_TLS_CERTIFICATE: save(`${host}.pem`, pair.cert),
        ATOLL_TLS_KEY: save(`${host}-key.pem`, pair.private),
      };
    },
  };
}
