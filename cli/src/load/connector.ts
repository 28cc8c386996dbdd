/** How `atoll load` reaches the proxy. With TLS, the certificate is judged before anything of the password is sent. */
import { errors, messageOf } from '@atoll/contracts';
import { requireIdentity } from '@atoll/security';
import { createConnection, type Connection as DriverConnection } from 'mysql2';
import type { Connection } from 'mysql2/promise';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { checkServerIdentity } from 'node:tls';
import { pinnedTrustIn } from '../suite/certificate';
import { DataDirectory } from '../suite/data-directory';
import { HOST, localAddressOf, portsAt } from '../suite/ports';
import type { LoadOptions } from './options';

export class Connector {
  private readonly host: string;
  private readonly port: number;
  private readonly authorities: string | undefined;
  /** Set if the proxy is that of this data directory, whose certificate is then known. */
  private readonly pinningDirectory: DataDirectory | undefined;
  private usesTls: boolean;

  constructor(
    dataDirectory: string,
    private readonly options: Pick<LoadOptions, 'host' | 'port' | 'user' | 'ssl' | 'sslCa'>,
  ) {
    const { host, port, ssl = false, sslCa } = options;
    const directory = new DataDirectory(dataDirectory);
    const suite = () => directory.settingsFor({});
    const isOwn = host === undefined && port === undefined;
    this.port = port ?? portsAt(suite().portOffset).proxySql;
    this.host = host ?? (isOwn ? localAddressOf(suite().host) : HOST);
    this.authorities = sslCa === undefined ? undefined : readAuthorities(sslCa);
    this.pinningDirectory = isOwn && sslCa === undefined ? directory : undefined;
    this.usesTls = ssl || sslCa !== undefined || (isOwn && suite().tls);
  }

  async withConnection<Result>(work: (connection: Connection) => Promise<Result>): Promise<Result> {
    const connection = await this.connect();
    try {
      return await work(connection.promise());
    } finally {
      connection.destroy();
    }
  }

  private async connect(): Promise<DriverConnection> {
    const { host, port, authorities: ca, usesTls } = this;
    const pinned = usesTls && this.pinningDirectory ? pinnedTrustIn(this.pinningDirectory) : undefined;
    const connection = createConnection({
      host,
      port,
      user: this.options.user,
      password: process.env.MYSQL_PWD,
      charset: 'utf8mb4_general_ci',
      // A pinned certificate needs no authority. The object is new each time, so no session is resumed unchecked.
      ssl: usesTls ? { ca, rejectUnauthorized: pinned === undefined } : undefined,
    });
    // Later on, the statement that is running fails too, and reports it.
    connection.on('error', () => undefined);
    requireIdentity(connection, host, pinned?.checkServerIdentity ?? checkServerIdentity);
    try {
      await once(connection, 'connect');
      return connection;
    } catch (error) {
      connection.destroy();
      if (usesTls || (error as { errno?: number }).errno !== errors.tlsRequired.errno)
        throw new Error(this.explain(error), { cause: error });
      this.usesTls = true;
      return this.connect();
    }
  }

  private explain(error: unknown): string {
    const address = `${this.host}:${this.port}`;
    switch ((error as { code?: string }).code) {
      case 'ECONNREFUSED':
        return `Nothing answers at ${address}. Start Atoll, or give --data-dir or --port.`;
      case 'HANDSHAKE_NO_SSL_SUPPORT':
        return `${address} offers no TLS, as it has no certificate.`;
      case 'HANDSHAKE_SSL_ERROR': {
        const remedy = this.authorities === undefined ? ' Name the file of its authority with --ssl-ca.' : '';
        return `TLS to ${address} failed: ${messageOf(error).trim()}.${remedy}`;
      }
      default:
        return messageOf(error);
    }
  }
}

function readAuthorities(path: string): string {
  try {
    const text = readFileSync(path, 'utf8');
    // Node passes over what is no certificate, and would then just trust nobody.
    new X509Certificate(text);
    return text;
  } catch (error) {
    throw new Error(`--ssl-ca: ${path} holds no certificate that can be read: ${messageOf(error)}`, {
      cause: error,
    });
  }
}
