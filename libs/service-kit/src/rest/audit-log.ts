/** Who changed what by REST. Every service appends to the one stream, which keeps the newest entries. */
import {
  AUDIT_ENTRIES_MAX,
  AUDIT_LOG,
  auditEntrySchema,
  CLUSTER_EVENTS,
  compareVersions,
  errors,
  hideSecrets,
  messageOf,
  VERSION_0_2,
  type AuditEntry,
  type InputOf,
  type OutputOf,
  type tokenCommands,
} from '@atoll/contracts';
import type { Bus } from '../bus/bus';
import { Stream } from '../bus/stream';
import type { TopologyWatcher } from '../bus/topology-watcher';
import type { Logger } from '../logger';
import { pause, SerialQueue } from '../waiting';

type Reading = typeof tokenCommands.readAuditLog;

const INPUT_LENGTH_MAX = 2048;
const WAITING_MAX = 1000;
const CONFLICTS_MAX = 10;
/** An answer waits this long for its entry. During an election the entry follows later. */
const WAIT_MS_MAX = 1000;
const READ_BATCH = 500;
/** A channel's address and a target's may hold keys. */
const SECRET_FIELD = /password|secret|token|^(url|headers|body)$/i;
/** As in a standby's source. */
const PASSWORD_OPTION = /(password\s*=).*/is;

export function describeInput(input: unknown): string {
  try {
    return JSON.stringify(input, (field, value: unknown) => {
      if (SECRET_FIELD.test(field)) return '***';
      return typeof value === 'string'
        ? hideSecrets(value.slice(0, INPUT_LENGTH_MAX)).replace(PASSWORD_OPTION, '$1***')
        : value;
    }).slice(0, INPUT_LENGTH_MAX);
  } catch {
    return '(nested too deeply to show)';
  }
}

export class AuditLog {
  private readonly stream: Stream;
  private readonly queue = new SerialQueue();
  private waiting = 0;
  private exists = false;

  constructor(
    private readonly bus: Bus,
    private readonly topology: TopologyWatcher,
    private readonly logger: Logger,
  ) {
    this.stream = new Stream(bus, AUDIT_LOG);
  }

  /** False until the upgrade's gate has opened. NATS can place a new stream only while all its zones are up. */
  async prepare(): Promise<boolean> {
    if (this.exists) return true;
    const { minVersion } = await this.topology.require({ mayBeOld: true });
    if (compareVersions(minVersion, VERSION_0_2) < 0) return false;
    const replicas = (await new Stream(this.bus, CLUSTER_EVENTS).replicaCount()) ?? 1;
    await this.stream.create({ replicas, keeps: AUDIT_ENTRIES_MAX });
    return (this.exists = true);
  }

  /** Never fails: the service's own log has the entry in any case. */
  async record(entry: Omit<AuditEntry, 'version'>): Promise<void> {
    const { token: by, ...rest } = entry;
    this.logger.info({ by, ...rest }, 'A change was asked for by REST');
    const complain = (reason: string) => this.logger.warn({ reason }, 'The audit log lacks an entry');
    if (this.waiting >= WAITING_MAX) return complain(`${WAITING_MAX} entries are waiting`);
    this.waiting++;
    const stored = new AbortController();
    void this.queue
      .run(() => this.append({ version: 1, ...entry }))
      .catch((error: unknown) => complain(messageOf(error)))
      .finally(() => {
        this.waiting--;
        stored.abort();
      });
    await pause(WAIT_MS_MAX, stored.signal);
  }

  async read({ token, from, before, limit }: InputOf<Reading>): Promise<OutputOf<Reading>> {
    const { first = 0, last = 0 } = (await this.stream.bounds()) ?? {};
    const oldest = Math.max(1, first);
    const entries: OutputOf<Reading>['entries'] = [];
    for (let end = Math.min(before ?? Infinity, last + 1); end > oldest; end -= READ_BATCH) {
      for (const entry of (await this.between(Math.max(oldest, end - READ_BATCH), end)).reverse()) {
        if (token !== undefined && entry.token !== token) continue;
        if (from !== undefined && Date.parse(entry.at) < Date.parse(from)) continue;
        if (entries.length === limit) return { entries, nextBefore: entry.id + 1 };
        entries.push(entry);
      }
    }
    return { entries, nextBefore: null };
  }

  private async between(start: number, end: number) {
    const entries: OutputOf<Reading>['entries'] = [];
    for (let next = start; next < end;) {
      const messages = (await this.stream.readLatest(next)).filter(({ sequence }) => sequence < end);
      if (messages.length === 0) break;
      for (const { sequence: id, data } of messages)
        entries.push({ id, ...auditEntrySchema.parse(JSON.parse(data.toString())) });
      next += messages.length;
    }
    return entries;
  }

  private async append(entry: AuditEntry): Promise<void> {
    if (!(await this.prepare())) return;
    const data = Buffer.from(JSON.stringify(entry));
    for (let conflicts = 0; conflicts < CONFLICTS_MAX; conflicts++) {
      const last = (await this.stream.last())?.sequence ?? 0;
      const result = await this.stream.append(last + 1, data);
      if (result.outcome === 'stored') return;
      if (result.outcome === 'unknown') throw errors.outcomeUnknown(result.reason);
    }
    throw errors.timeout('too many concurrent changes');
  }
}
