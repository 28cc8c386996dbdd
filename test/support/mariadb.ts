/** A MariaDB of its own in a temporary directory, to compare results and speed with. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { findPortOffset, isInstalled, runOrThrow } from './processes';
import { SqlServer } from './sql-server';
import { eventually } from './waiting';

const SERVER = ['mariadbd', '/usr/sbin/mariadbd'].find(isInstalled);
export const HAS_MARIADB = SERVER !== undefined;

/** Durable, with room for all data in its buffer pool. */
const SETTINGS = [
  '--innodb-flush-log-at-trx-commit=1',
  '--innodb-buffer-pool-size=1G',
  '--character-set-server=utf8mb4',
  '--collation-server=utf8mb4_general_ci',
  '--max-allowed-packet=64M',
  '--default-time-zone=+00:00',
];

export class MariaDb extends SqlServer {
  private constructor(
    readonly sqlPort: number,
    private readonly directory: string,
    private readonly server: ChildProcess,
  ) {
    super();
  }

  static async start(): Promise<MariaDb> {
    if (SERVER === undefined) throw new Error('MariaDB is needed: apt-get install mariadb-server');
    const directory = mkdtempSync(join(tmpdir(), 'atoll-mariadb-'));
    const port = 2880 + (await findPortOffset());
    const common = ['--no-defaults', `--datadir=${directory}/data`, `--user=${userInfo().username}`];
    await runOrThrow('mariadb-install-db', [
      ...common,
      '--auth-root-authentication-method=normal',
      '--skip-test-db',
    ]);
    const server = spawn(
      SERVER,
      [...common, `--port=${port}`, '--bind-address=127.0.0.1', `--socket=${directory}/socket`, ...SETTINGS],
      { stdio: 'ignore' },
    );
    const mariadb = new MariaDb(port, directory, server);
    await eventually('MariaDB to start', () => mariadb.query('CREATE DATABASE IF NOT EXISTS test'));
    return mariadb;
  }

  async remove(): Promise<void> {
    this.closeConnections();
    if (this.server.kill('SIGKILL')) await once(this.server, 'exit');
    rmSync(this.directory, { recursive: true, force: true });
  }
}
