/** A real Atoll in a temporary directory, driven through its CLI as a user would. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findPortOffset, run, runOrThrow, type Finished } from './processes';
import { SqlServer } from './sql-server';

/** Tests and the benchmark run from the workspace's root. */
export const ATOLL = join(process.cwd(), 'cli/bin/atoll.js');
export const SYS = { user: 'root@sys', database: 'oceanbase' };

export interface ProcessStatus {
  readonly name: string;
  readonly service: string;
  readonly pid: number | null;
  readonly sqlPort: number | null;
  readonly httpPort: number | null;
}

export interface ClusterOptions {
  readonly flags?: readonly string[];
  readonly environment?: Readonly<Record<string, string>>;
}

type Secrets = Readonly<Record<'natsPassword' | 'postgresPassword' | 'adminToken', string>>;

export class Cluster extends SqlServer {
  readonly directory = mkdtempSync(join(tmpdir(), 'atoll-'));
  readonly sqlPort: number;
  readonly observerPort: number;

  private constructor(
    readonly portOffset: number,
    private readonly options: ClusterOptions,
  ) {
    super();
    this.sqlPort = 2883 + portOffset;
    this.observerPort = 2881 + portOffset;
  }

  static async create(options: ClusterOptions = {}): Promise<Cluster> {
    return new Cluster(await findPortOffset(), options);
  }

  static async start(options: ClusterOptions = {}): Promise<Cluster> {
    const cluster = await Cluster.create(options);
    await cluster.up();
    return cluster;
  }

  atoll(...given: readonly string[]): Promise<Finished> {
    return this.launch([], given);
  }

  private launch(launcher: readonly string[], given: readonly string[]): Promise<Finished> {
    const [command, ...rest] = [...launcher, process.execPath, ATOLL, ...given, '--data-dir', this.directory];
    return run(command, rest, { env: { ...process.env, ...this.options.environment } });
  }

  /** `launcher` is the start of a command line that runs the rest. */
  async up(launcher: readonly string[] = []): Promise<void> {
    const flags = ['--detach', '--port-offset', String(this.portOffset), ...(this.options.flags ?? [])];
    const { status, stderr } = await this.launch(launcher, ['up', ...flags]);
    if (status === 0) return;
    await this.atoll('down');
    throw new Error(`atoll up failed: ${stderr}`);
  }

  async status(): Promise<{ adminToken: string; processes: ProcessStatus[] }> {
    const json = await runOrThrow(process.execPath, [
      ATOLL,
      'status',
      '--json',
      '--data-dir',
      this.directory,
    ]);
    return JSON.parse(json) as { adminToken: string; processes: ProcessStatus[] };
  }

  async pidOf(name: string): Promise<number> {
    const pid = (await this.status()).processes.find((each) => each.name === name)?.pid;
    if (pid === null || pid === undefined) throw new Error(`${name} is not running`);
    return pid;
  }

  private get secrets(): Secrets {
    return JSON.parse(readFileSync(join(this.directory, 'cluster.json'), 'utf8')) as Secrets;
  }

  get natsUrl(): string {
    return `nats://atoll:${this.secrets.natsPassword}@127.0.0.1:${2887 + this.portOffset}`;
  }

  get postgresUrl(): string {
    return `postgres://atoll:${this.secrets.postgresPassword}@127.0.0.1:${2888 + this.portOffset}/postgres`;
  }

  async rest(method: string, path: string, body?: unknown): Promise<{ status: number; body: unknown }> {
    const authorization = `Bearer ${this.secrets.adminToken}`;
    const response = await fetch(`http://127.0.0.1:${2886 + this.portOffset}${path}`, {
      method,
      headers: { authorization, ...(body !== undefined && { 'content-type': 'application/json' }) },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    return { status: response.status, body: await response.json() };
  }

  async createTenant(name: string, memory = '64M'): Promise<void> {
    await this.query(`CREATE RESOURCE UNIT ${name}_unit MAX_CPU 1, MEMORY_SIZE '${memory}'`, SYS);
    await this.query(`CREATE RESOURCE POOL ${name}_pool UNIT ${name}_unit, UNIT_NUM 1`, SYS);
    await this.query(`CREATE TENANT ${name} RESOURCE_POOL_LIST = ('${name}_pool')`, SYS);
  }

  async remove(): Promise<void> {
    this.closeConnections();
    await this.atoll('down');
    rmSync(this.directory, { recursive: true, force: true });
  }
}
