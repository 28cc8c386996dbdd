/** `atoll diag gather`. Whatever cannot be had is named in the archive's manifest, and the rest is still taken. */
import {
  ATOLL_VERSION,
  clusterViews,
  escapeUnprintable,
  GIBIBYTE,
  hideSecrets,
  MEBIBYTE,
  messageOf,
  relayedCommands,
  type DiagnosedNode,
  type LogFilter,
} from '@atoll/contracts';
import { appendFile, mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { create as createTar } from 'tar';
import { readTail } from '../file-tail';
import { drawTable } from '../text';
import { ClusterStatus, type Target } from './cluster-status';
import type { Gathered } from './commands';
import { targetOf, type ClusterLocation } from './config';
import { filterOf, pagesOf, type LogOptions } from './logs/node-logs';
import { stampOf } from './result-files';

export interface GatherOptions extends LogOptions {
  readonly c?: string;
  readonly seconds: number;
  readonly store_dir: string;
}

const NODE_LOG_BYTES_MAX = 2 * GIBIBYTE;
const AUDIT_PAGE_ROWS = 200;
const OUTPUT_TAIL_BYTES = MEBIBYTE;
/** What processes print, as opposed to the services' logs. A crashed one's last words are here. */
const PROCESS_OUTPUT = /\.out$|^(nats\d+|postgres|supervisor)\.log$/;

export async function gather(
  clusterLocation: ClusterLocation,
  what: Gathered,
  options: GatherOptions,
): Promise<void> {
  const filter = filterOf(options, true);
  const target = targetOf(clusterLocation);
  const clusterStatus = await ClusterStatus.collect(target);
  const name = `gather_pack_${stampOf(new Date())}`;
  await mkdir(options.store_dir, { recursive: true });
  const staging = await mkdtemp(join(options.store_dir, '.gather-'));
  try {
    const pack = new Pack(join(staging, name), target, clusterStatus, filter);
    await pack.fill(what, options);
    const file = join(options.store_dir, `${name}.tar.gz`);
    await createTar({ file, cwd: staging, gzip: true, portable: true, mode: 0o600 }, [name]);
    console.log(drawTable(['Node', 'Gathered'], pack.summarize()));
    for (const problem of pack.problems) console.log(escapeUnprintable(problem));
    console.log(`The archive is ${file}`);
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}

class Pack {
  readonly problems: string[] = [];
  private readonly gathered = new Map<string, string[]>();

  constructor(
    private readonly directory: string,
    private readonly target: Target,
    private readonly clusterStatus: ClusterStatus,
    private readonly filter: LogFilter,
  ) {}

  async fill(what: Gathered, { scope, seconds }: GatherOptions): Promise<void> {
    const { nodes, silent } = this.clusterStatus;
    const take = async (part: Gathered, owner: string, work: () => Promise<void>) => {
      if (what !== 'all' && what !== part && !(what === 'log' && part === 'obproxy_log')) return;
      try {
        await work();
        this.gathered.set(owner, [...(this.gathered.get(owner) ?? []), part]);
      } catch (error) {
        this.problems.push(`${owner}: ${part} is missing or incomplete: ${messageOf(error)}`);
      }
    };
    // The profiles come first, or they would show the gathering. Services may share a process.
    const processes = new Map(nodes.map((node) => [`${node.machine}/${node.pid}`, node]));
    await Promise.all(
      [...processes.values()].map(async (node) => {
        await take('stack', node.name, () => this.addStacks(node));
        await take('perf', node.name, () => this.addProfile(node, seconds));
      }),
    );
    await Promise.all(
      nodes.map(async (node) => {
        const { name, service, serverId } = node;
        await take('sysstat', name, () => this.addFigures(node));
        if (serverId !== undefined) await take('sql_audit', name, () => this.addAudit(node, serverId));
        await take(service === 'proxy' ? 'obproxy_log' : 'log', name, () => this.addLogs(node, scope));
      }),
    );
    await take('parameter', 'cluster', () => this.addViews([clusterViews.parameters]));
    const { servers, zones, tenants, units, logStatus, memstores, eventHistory } = clusterViews;
    await take('all', 'cluster', () =>
      this.addViews([servers, zones, tenants, units, logStatus, memstores, eventHistory]),
    );
    const { logDirectory } = this.target;
    if (logDirectory !== undefined && scope === 'all')
      await take('log', 'processes', () => this.addOutput(logDirectory));
    this.problems.unshift(...[...silent].map((name) => `${name} does not answer.`));
    const { problems, filter } = this;
    const manifest = { format: 1, version: ATOLL_VERSION, gatheredAt: new Date(), filter, problems, nodes };
    await this.append('manifest.json', JSON.stringify(manifest, undefined, 2));
  }

  summarize(): string[][] {
    return [...this.gathered]
      .map(([owner, parts]) => [owner, parts.map((part) => (part === 'all' ? 'views' : part)).join(', ')])
      .sort();
  }

  private async addProfile(node: DiagnosedNode, seconds: number): Promise<void> {
    const { profile } = await this.clusterStatus.relay.send(relayedCommands.profile, {
      address: node.address,
      seconds,
    });
    await this.append(pathOf(node, 'cpu.cpuprofile'), profile);
  }

  private async addStacks(node: DiagnosedNode): Promise<void> {
    const { text } = await this.clusterStatus.relay.send(relayedCommands.readStacks, {
      address: node.address,
    });
    await this.append(pathOf(node, 'stack.txt'), text);
  }

  private async addFigures(node: DiagnosedNode): Promise<void> {
    const { relay } = this.clusterStatus;
    const { address } = node;
    const host = await relay.send(relayedCommands.readHost, { address });
    await this.append(pathOf(node, 'host.json'), JSON.stringify(host, undefined, 2));
    const { text } = await relay.send(relayedCommands.readMetrics, { address });
    await this.append(pathOf(node, 'metrics.txt'), text);
  }

  /** Stops at the row that was the newest at the start, so that it ends however busy the server is. */
  private async addAudit(node: DiagnosedNode, serverId: number): Promise<void> {
    const { fromMs = 0, toMs = Infinity } = this.filter;
    for (let afterRequestId = 0, lastId = Infinity; afterRequestId < lastId;) {
      const request = { address: String(serverId), afterRequestId, limit: AUDIT_PAGE_ROWS };
      const { rows, hasMore, newestRequestId } = await this.clusterStatus.relay.send(
        relayedCommands.readAudit,
        request,
      );
      const wanted = rows.filter(
        ({ REQUEST_TIME: us }) => Number(us) >= fromMs * 1000 && Number(us) <= toMs * 1000,
      );
      await this.appendRows(pathOf(node, 'sql_audit.jsonl'), wanted);
      if (!hasMore) return;
      afterRequestId = Number(rows.at(-1)?.REQUEST_ID);
      lastId = Math.min(lastId, newestRequestId);
    }
  }

  private async addLogs(node: DiagnosedNode, scope: string): Promise<void> {
    let bytes = 0;
    let skipped = 0;
    for await (const { log, lines, skippedLines } of pagesOf(this.clusterStatus, node, scope, this.filter)) {
      skipped += skippedLines;
      if (lines.length > 0) bytes += await this.append(pathOf(node, log), lines.join('\n'));
      if (bytes > NODE_LOG_BYTES_MAX) throw new Error('there is more than 2G of it; give a shorter time');
    }
    if (skipped > 0) this.problems.push(`${node.name}: cut or foreign lines left out of its log: ${skipped}`);
  }

  private async addViews(views: readonly Parameters<ClusterStatus['rowsOf']>[0][]): Promise<void> {
    for (const view of views)
      await this.appendRows(
        `cluster/${view.name.replace('$', '_')}.jsonl`,
        await this.clusterStatus.rowsOf(view),
      );
  }

  private async addOutput(logDirectory: string): Promise<void> {
    for (const name of (await readdir(logDirectory)).filter((each) => PROCESS_OUTPUT.test(each))) {
      const { bytes, start } = readTail(join(logDirectory, name), OUTPUT_TAIL_BYTES);
      // The first line may have lost the words that mark its secret.
      const lines = bytes.toString().trimEnd().split('\n').slice(Math.sign(start));
      await this.append(`processes/${name}`, lines.map(hideSecrets).join('\n'));
    }
  }

  private async appendRows(path: string, rows: readonly object[]): Promise<void> {
    const hide = (_name: string, value: unknown) => (typeof value === 'string' ? hideSecrets(value) : value);
    await this.append(path, rows.map((row) => JSON.stringify(row, hide)).join('\n'));
  }

  /** Gives the number of bytes. */
  private async append(relativePath: string, text: string): Promise<number> {
    const path = join(this.directory, relativePath);
    const shown = this.target.secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
    await mkdir(dirname(path), { recursive: true });
    await appendFile(path, shown && `${shown}\n`);
    return Buffer.byteLength(shown);
  }
}

/** Both names come from the node, so neither may lead out of the archive. */
function pathOf({ name }: DiagnosedNode, file: string): string {
  return join(...[name, file].map((part) => part.replace(/^\.|[^\w.-]/g, '_')));
}
