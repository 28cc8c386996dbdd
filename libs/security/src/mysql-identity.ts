import type { Connection } from 'mysql2';
import type { checkServerIdentity, TLSSocket } from 'node:tls';

/** What the driver has, and does not declare. */
interface Upgradable {
  readonly stream: TLSSocket;
  startTLS(onSecure: (error?: Error) => void): void;
}

/**
 * Makes a MySQL connection judge the server's certificate before it sends the password. The driver takes no
 * such check, and its own compares the certificate of any IP address with `localhost`.
 */
export function requireIdentity(
  connection: Connection,
  host: string,
  check: typeof checkServerIdentity,
): void {
  const driver = connection as unknown as Upgradable;
  const startTls = driver.startTLS.bind(driver);
  driver.startTLS = (onSecure) =>
    startTls((error) => onSecure(error ?? check(host, driver.stream.getPeerCertificate())));
}
