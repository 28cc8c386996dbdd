/** The certificates of a suite: a self-signed one, which is made on first use, and perhaps the user's own. */
import { loadIdentity, loadTrust, type Trust } from '@atoll/security';
import { X509Certificate } from 'node:crypto';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import type { DataDirectory, SuiteSettings } from './data-directory';
import { HOST, isWildcard } from './ports';

const CERTIFICATE_FILE = 'tls-certificate.pem';
const KEY_FILE = 'tls-key.pem';
/** What the services trust. */
const AUTHORITIES_FILE = 'tls-authorities.pem';
/** The user's certificate as the running suite shows it, since the user's file may be renewed meanwhile. */
const SHOWN_FILE = 'tls-shown.pem';
const DAY_MS = 86_400_000;
const VALID_DAYS = 3650;
const NAME_TYPES = { host: 2, address: 7 } as const;
/** NATS servers are each other's clients. */
const CLIENT_AUTHENTICATION = '1.3.6.1.5.5.7.3.2';

export function selfSignedPathsOf(directory: DataDirectory) {
  return {
    ATOLL_TLS_CERTIFICATE: directory.pathOf(CERTIFICATE_FILE),
    ATOLL_TLS_KEY: directory.pathOf(KEY_FILE),
  };
}

/**
 * The services' TLS settings. With `--tls`, the user's certificate is only for the two services that clients dial:
 * the others are reached at 127.0.0.1, which it need not name.
 */
export async function provideCertificates(
  directory: DataDirectory,
  settings: SuiteSettings,
): Promise<Record<string, string | undefined>> {
  const { ATOLL_TLS_CERTIFICATE: certificate, ATOLL_TLS_KEY: key, ATOLL_TLS_CA } = process.env;
  const own = loadIdentity({ ATOLL_TLS_CERTIFICATE: certificate, ATOLL_TLS_KEY: key });
  const ownCertificate = own?.cert?.toString();
  if (ownCertificate !== undefined && !settings.tls) {
    directory.write(SHOWN_FILE, ownCertificate);
    return { ATOLL_TLS: 'off' };
  }
  const paths = selfSignedPathsOf(directory);
  if (isStillFit(directory, settings)) chmodSync(paths.ATOLL_TLS_KEY, 0o600);
  else await makeSelfSigned(directory, settings.host);
  const selfSigned = readFileSync(paths.ATOLL_TLS_CERTIFICATE, 'utf8');
  directory.write(SHOWN_FILE, ownCertificate ?? selfSigned);
  if (!settings.tls) return { ATOLL_TLS: 'off', ...paths };

  // Two self-signed certificates have one subject, and only the first would count. A joined observer needs only its cluster's.
  const trusted = settings.joined?.ca ?? selfSigned;
  directory.write(AUTHORITIES_FILE, `${trusted}\n${loadTrust({ ATOLL_TLS_CA }).ca ?? ''}`);
  return {
    ATOLL_TLS: 'on',
    ...paths,
    ATOLL_TLS_CA: directory.pathOf(AUTHORITIES_FILE),
    ...(own && {
      ATOLL_PROXY_TLS_CERTIFICATE: certificate,
      ATOLL_PROXY_TLS_KEY: key,
      ATOLL_ROOTSERVICE_TLS_CERTIFICATE: certificate,
      ATOLL_ROOTSERVICE_TLS_KEY: key,
    }),
    // The cluster dials an observer that has joined it from here.
    ...(own &&
      settings.joined && { ATOLL_OBSERVER_TLS_CERTIFICATE: certificate, ATOLL_OBSERVER_TLS_KEY: key }),
  };
}

/** For the HTTP ports, which are plain without `--tls`. */
export function trustIn(directory: DataDirectory, { tls }: SuiteSettings): Trust | undefined {
  return tls ? pinnedTrustIn(directory) : undefined;
}

/** The CLI and the supervisor know exactly which certificates the suite shows, and accept no other, whatever it names. */
export function pinnedTrustIn(directory: DataDirectory): Required<Trust> {
  const pinned = [CERTIFICATE_FILE, SHOWN_FILE]
    .filter((name) => existsSync(directory.pathOf(name)))
    .map((name) => readCertificate(directory, name));
  return {
    ca: pinned.map(String),
    allowPartialTrustChain: true,
    checkServerIdentity: (_host, { raw }) =>
      pinned.some((each) => each.raw.equals(raw))
        ? undefined
        : new Error(`the certificate is not that of ${directory.path}`),
  };
}

function readCertificate(directory: DataDirectory, name: string): X509Certificate {
  return new X509Certificate(readFileSync(directory.pathOf(name)));
}

function isStillFit(directory: DataDirectory, { host, tls }: SuiteSettings): boolean {
  if (!Object.values(selfSignedPathsOf(directory)).every(existsSync)) return false;
  const certificate = readCertificate(directory, CERTIFICATE_FILE);
  // A machine's addresses come and go, and a new certificate would fail every client that trusts this one.
  const name = isWildcard(host) ? hostname() : host;
  const isNamed = (isIP(name) === 0 ? certificate.checkHost(name) : certificate.checkIP(name)) !== undefined;
  return isNamed && (!tls || certificate.keyUsage.includes(CLIENT_AUTHENTICATION));
}

async function makeSelfSigned(directory: DataDirectory, host: string): Promise<void> {
  const ofMachine = () =>
    Object.values(networkInterfaces()).flatMap((each = []) =>
      each.filter(({ family }) => family === 'IPv4').map(({ address }) => address),
    );
  const names = new Set(['localhost', HOST, ...(isWildcard(host) ? [hostname(), ...ofMachine()] : [host])]);
  // Loading the library takes far longer than making an elliptic-curve key, so only the first start does it.
  const { generate } = await import('selfsigned');
  const pair = await generate([{ name: 'commonName', value: 'localhost' }], {
    keyType: 'ec',
    curve: 'P-256',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + VALID_DAYS * DAY_MS),
    extensions: [
      { name: 'extKeyUsage', serverAuth: true, clientAuth: true },
      {
        name: 'subjectAltName',
        altNames: [...names].map((name) =>
          isIP(name) === 0 ? { type: NAME_TYPES.host, value: name } : { type: NAME_TYPES.address, ip: name },
        ),
      },
    ],
  });
  directory.write(KEY_FILE, pair.private);
  directory.write(CERTIFICATE_FILE, pair.cert);
}
