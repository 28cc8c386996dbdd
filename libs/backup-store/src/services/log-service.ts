/** A running tenant as the source of a standby's log. It is reached like any client would, at a MySQL port of its cluster. */
import { joinSlices, type ServedRecords } from './served-records';
import { errors, logServiceCommands, messageOf, type Command, type OutputOf } from '@atoll/contracts';
import type { Connection } from 'mysql2/promise';
import { z } from 'zod';

const FORM = "write 'SERVICE=host:port;host:port USER=user@tenant PASSWORD=password', and SSL=ON for TLS";
const ADDRESSES_MAX = 16;
const CONNECT_TIMEOUT_MS = 3000;
const QUERY_TIMEOUT_MS = 10_000;

const rowsSchema = z.tuple([z.object({ output: z.string() })]);

export interface ServiceAddress {
  readonly servers: readonly { readonly host: string; readonly port: number }[];
  readonly user: string;
  readonly password: string;
  readonly usesTls: boolean;
  /** As it was written, but for the password. */
  readonly shown: string;
}

export function isServiceText(text: string): boolean {
  return /^SERVICE=/i.test(text);
}

/** No error repeats any part that could be the password. */
export function parseServiceAddress(text: string): ServiceAddress {
  const options = new Map<string, string>();
  for (const word of text.trim().split(/\s+/)) {
    const [, name, value = ''] = /^(SERVICE|USER|PASSWORD|SSL)=(.*)$/is.exec(word) ?? [];
    if (name === undefined || options.has(name.toUpperCase())) throw errors.invalidArgument(FORM);
    options.set(name.toUpperCase(), value);
  }
  const {
    SERVICE: list = '',
    USER: user = '',
    PASSWORD: password = '',
    SSL: tls = 'OFF',
  } = Object.fromEntries(options);
  if (!/^.+@.+$/.test(user) || !/^(ON|OFF)$/i.test(tls)) throw errors.invalidArgument(FORM);
  const servers = list.split(';').map((address) => {
    const [, name, ipv6, port] = /^(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d{1,5})$/i.exec(address) ?? [];
    const host = name ?? ipv6;
    if (host === undefined || Number(port) < 1 || Number(port) > 65_535) throw errors.invalidArgument(FORM);
    return { host, port: Number(port) };
  });
  if (servers.length > ADDRESSES_MAX)
    throw errors.invalidArgument(`SERVICE takes up to ${ADDRESSES_MAX} addresses`);
  const usesTls = tls.toUpperCase() === 'ON';
  return {
    servers,
    user,
    password,
    usesTls,
    shown: `SERVICE=${list} USER=${user}${usesTls ? ' SSL=ON' : ''}`,
  };
}

/** Takes one request at a time. After a failure, the next one connects anew. */
export class LogService {
  private connection: Connection | undefined;
  private serverIndex = 0;

  constructor(private readonly address: ServiceAddress) {}

  /** For one question. */
  static describe(address: ServiceAddress) {
    const service = new LogService(address);
    return service.describe().finally(() => service.close());
  }

  /** Whether the next request goes where the last one went. A new connection may reach another tenant of that name. */
  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  async describe(scn?: bigint) {
    this.connection ??= await this.connect();
    return this.ask(logServiceCommands.describe, `SHOW LOG SOURCE${scn === undefined ? '' : ` SCN ${scn}`}`);
  }

  /** Needs the connection that `describe` has made. The source keeps its log from `hold.sequence` on. */
  read(afterSequence: number, hold: { standby: string; sequence: number }): Promise<ServedRecords> {
    return joinSlices((offset) =>
      this.ask(logServiceCommands.read, 'SHOW LOG RECORDS AFTER ? OFFSET ? KEEP ? FOR ?', [
        afterSequence,
        offset,
        hold.sequence,
        hold.standby,
      ]),
    );
  }

  close(): void {
    this.connection?.destroy();
    this.connection = undefined;
  }

  private async ask<C extends Command>(command: C, sql: string, values: (string | number)[] = []) {
    try {
      if (this.connection === undefined) throw new Error('the connection was lost');
      const [rows] = await this.connection.query({ sql, timeout: QUERY_TIMEOUT_MS }, values);
      return command.output.parse(JSON.parse(rowsSchema.parse(rows)[0].output)) as OutputOf<C>;
    } catch (error) {
      this.close();
      throw this.failure(messageOf(error));
    }
  }

  /** Starts with the address that last worked. */
  private async connect(): Promise<Connection> {
    const { servers, user, password, usesTls } = this.address;
    const { createConnection } = await import('mysql2/promise');
    const ssl = usesTls ? { verifyIdentity: true } : undefined;
    const reasons = new Set<string>();
    for (let tries = 0; tries < servers.length; tries++) {
      try {
        const options = {
          ...servers[this.serverIndex],
          user,
          password,
          ssl,
          connectTimeout: CONNECT_TIMEOUT_MS,
        };
        const connection = await createConnection({ ...options, flags: ['-LOCAL_FILES'] });
        const forget = () => {
          if (this.connection === connection) this.close();
        };
        connection.on('error', forget).on('end', forget);
        return connection;
      } catch (error) {
        reasons.add(messageOf(error));
        this.serverIndex = (this.serverIndex + 1) % servers.length;
      }
    }
    throw this.failure([...reasons].join('; '));
  }

  private failure(reason: string): Error {
    return errors.unavailable(`The source ${this.address.shown}`, reason);
  }
}
