/** Runs a deployment's processes on test hosts. Each sees /usr, the installed package and its own mounts, under its own user. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, closeSync, mkdirSync, mkdtempSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, type Finished } from '../../support/processes';
import { Network, type Host } from './network';

export type Variables = Record<string, string>;

export interface Workload {
  readonly name: string;
  readonly host: Host;
  readonly uid: number;
  readonly command: readonly string[];
  readonly environment: Variables;
  /** This machine's paths, by the paths at which the process sees them. */
  readonly mounts: Variables;
  /** Commands that succeed beside the process once it is ready. */
  readonly probe?: readonly string[];
}

export class Site {
  readonly workloads: Workload[] = [];
  private readonly running = new Map<Workload, ChildProcess>();

  private constructor(
    readonly directory: string,
    private readonly shared: Variables,
    readonly network: Network,
  ) {}

  /** Every process gets the mounts of `shared`. */
  static async create(parent: string, shared: Variables): Promise<Site> {
    return new Site(mkdtempSync(join(parent, 'site-')), shared, await Network.create());
  }

  /** One name is one folder, whoever asks for it. */
  volume(name: string, uid: number): string {
    const path = join(this.directory, 'volumes', name);
    mkdirSync(path, { recursive: true, mode: 0o700 });
    chownSync(path, uid, uid);
    return path;
  }

  file(text: string | Buffer, { uid = 0, gid = 0, mode = 0o444 } = {}): string {
    const path = join(mkdtempSync(join(this.directory, 'file-')), 'file');
    writeFileSync(path, text);
    chownSync(path, uid, gid);
    chmodSync(path, mode);
    return path;
  }

  start(workload: Workload): void {
    const log = openSync(join(this.directory, `${workload.name}.log`), 'a');
    this.running.set(workload, spawn('ip', this.wordsOf(workload), { stdio: ['ignore', log, log] }));
    closeSync(log);
  }

  /** As a power cut would. */
  async kill(workload: Workload): Promise<void> {
    const child = this.running.get(workload);
    this.running.delete(workload);
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  /** The names of those that have ended by themselves. */
  get ended(): string[] {
    return [...this.running].filter(([, child]) => child.exitCode !== null).map(([{ name }]) => name);
  }

  /** Runs a command with what the workload has. */
  runBeside(workload: Workload, command: readonly string[]): Promise<Finished> {
    return run('ip', this.wordsOf({ ...workload, command }), { timeout: 120_000 });
  }

  async remove(): Promise<void> {
    for (const workload of [...this.running.keys()]) await this.kill(workload);
    await this.network.remove();
  }

  private wordsOf({ host, uid, command, environment, mounts }: Workload): string[] {
    const files = {
      '/etc/hosts': this.file(this.network.names),
      '/etc/nsswitch.conf': this.file('hosts: files\n'),
      '/etc/passwd': this.file(`atoll:x:${uid}:${uid}::/tmp:/bin/sh\n`),
      ...this.shared,
      ...mounts,
    };
    const variables = { PATH: '/stand-ins:/usr/bin', ...environment };
    return [
      ...`netns exec ${host.namespace} bwrap --die-with-parent --unshare-pid --unshare-ipc --unshare-uts`.split(
        ' ',
      ),
      ...['--hostname', host.names[0] ?? '', '--chdir', '/', '--ro-bind', '/usr', '/usr'],
      ...['bin', 'lib', 'lib64'].flatMap((name) => ['--symlink', `usr/${name}`, `/${name}`]),
      ...'--proc /proc --dev /dev --chmod 1777 /dev/shm --perms 1777 --tmpfs /tmp'.split(' '),
      ...Object.entries(files).flatMap(([target, source]) => [
        '--dir',
        join(target, '..'),
        '--bind',
        source,
        target,
      ]),
      ...['setpriv', `--reuid=${uid}`, `--regid=${uid}`, '--clear-groups', 'env', '-i'],
      ...Object.entries(variables).map(([name, value]) => `${name}=${value}`),
      ...command,
    ];
  }
}
