/** The embedded PostgreSQL server. It holds only projections, which are rebuilt if it is lost. */
import { postgresAnswers } from './probes';
import { execFile, spawnSync } from 'node:child_process';
import { chownSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeProcess } from '../supervisor/process-identity';
import type { DataDirectory } from './data-directory';
import { HOST } from './ports';
import { findPostgres, type PostgresBinaries } from './postgres-binaries';
import type { Launch, Program } from './program';

const NAME = 'postgres';
const USER = 'atoll';
const NOBODY = 65_534;
const AS_ORDINARY_USER = ['-U', '--map-user=1000', '--map-group=1000'];
/** The line of postmaster.pid that says `ready`. */
const STATUS_LINE = 7;

export function postgresUrl(port: number, password: string): string {
  return `postgres://${USER}:${password}@${HOST}:${port}/postgres`;
}

/** PostgreSQL refuses to run as root. In a user namespace root passes for an ordinary user; failing that, it runs as nobody. */
function launcher({
  folder,
  variables,
}: PostgresBinaries): (program: string, given: readonly string[]) => Launch {
  const isRoot = process.getuid?.() === 0;
  const canUnshare = isRoot && spawnSync('unshare', [...AS_ORDINARY_USER, 'true']).status === 0;
  const options = {
    cwd: '/',
    env: { PATH: process.env.PATH, LC_ALL: 'C', ...variables },
    ...(isRoot && !canUnshare && { uid: NOBODY, gid: NOBODY }),
  };
  return (program, given) =>
    canUnshare
      ? { command: 'unshare', arguments: [...AS_ORDINARY_USER, join(folder, program), ...given], options }
      : { command: join(folder, program), arguments: given, options };
}

export function postgresProgram(directory: DataDirectory, port: number, password: string): Program {
  const home = directory.pathOf(NAME);
  const data = join(home, 'data');
  const pidFile = join(home, 'data', 'postmaster.pid');
  const versionFile = join(data, 'PG_VERSION');
  const dataVersion = existsSync(versionFile) ? Number(readFileSync(versionFile, 'utf8')) : undefined;
  const launch = launcher(findPostgres(directory, dataVersion));
  const readPidFile = () => (existsSync(pidFile) ? readFileSync(pidFile, 'utf8').split('\n') : []);
  const isReady = () => readPidFile()[STATUS_LINE]?.trim() === 'ready';

  /** Made under another name first, so that an interrupted start leaves nothing half done. */
  async function initialize(): Promise<void> {
    const staged = join(home, 'data.new');
    const passwordFile = join(home, 'password');
    const initdb = launch('initdb', [
      '-D',
      staged,
      '-U',
      USER,
      '--pwfile',
      passwordFile,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
    ]);
    rmSync(home, { recursive: true, force: true });
    mkdirSync(home, { mode: 0o700 });
    writeFileSync(passwordFile, password, { mode: 0o600 });
    if (initdb.options?.uid !== undefined)
      for (const path of [home, passwordFile]) chownSync(path, NOBODY, NOBODY);
    await promisify(execFile)(initdb.command, initdb.arguments, initdb.options ?? {});
    rmSync(passwordFile);
    renameSync(staged, data);
  }

  return {
    name: NAME,
    members: [{ name: NAME, service: NAME, zone: null, sqlPort: null, httpPort: null }],
    ports: [port],
    stopOrder: 2,
    // The "fast" shutdown, which does not wait for clients.
    stopSignal: 'SIGINT',
    async prepare() {
      if (!existsSync(versionFile)) await initialize();
      // PostgreSQL takes any process with the id in this file for a running server, even a zombie or a stranger.
      const [pid] = readPidFile();
      if (pid !== undefined && describeProcess(Number(pid))?.command !== NAME) rmSync(pidFile);
      const settings = {
        listen_addresses: HOST,
        port,
        unix_socket_directories: '',
        shared_buffers: '16MB',
        max_connections: 40,
        // Spares the process that would launch them.
        max_logical_replication_workers: 0,
      };
      return launch(NAME, [
        '-D',
        data,
        ...Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
      ]);
    },
    answers: async () => (isReady() ? postgresAnswers(port) : undefined),
    findProblem: () => Promise.resolve(isReady() ? undefined : 'it is starting'),
  };
}
