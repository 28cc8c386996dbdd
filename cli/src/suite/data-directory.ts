/** Everything of one installation on disk. */
import { clusterNameSchema, DEFAULT_CLUSTER_NAME } from '@atoll/contracts';
import { ADMIN_TOKEN_LENGTH_LEAST } from '@atoll/security';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { withServersPerZone } from './observers';
import { HOST, isWildcard, PROXIES_MAX } from './ports';

const SETTINGS_FILE = 'cluster.json';

const NEWER_RELEASE = 'it was written by a newer release';

const settingsSchema = z
  .object({
    /** 2 is for a directory that has `joined`: release 0.1.0.0 would start a cluster of its own there. */
    format: z.literal([1, 2], NEWER_RELEASE),
    portOffset: z.int(),
    zones: z.int().default(1),
    clusterName: clusterNameSchema.default(DEFAULT_CLUSTER_NAME),
    /** Where the proxy and rootservice listen. */
    host: z.string().default(HOST),
    tls: z.boolean().default(false),
    adminToken: z.string().min(ADMIN_TOKEN_LENGTH_LEAST),
    natsPassword: z.string().min(1),
    postgresPassword: z.string(),
    /** Without it, one in each zone. */
    observers: z
      .array(z.object({ number: z.int().min(1), zone: z.string(), memory: z.string().optional() }))
      .optional(),
    /** Into how many parts the machine's memory was divided at the first start. Without it, as many as there are zones. */
    memoryShares: z.int().min(1).optional(),
    proxies: z.int().min(1).max(PROXIES_MAX).optional(),
    /** Whether NATS listens on `host` too, for the observers of other hosts. */
    acceptServers: z.boolean().optional(),
    /** Set if the directory runs only an observer, of a cluster on another host. `ca` is in PEM. */
    joined: z.object({ url: z.string(), natsUrl: z.string(), ca: z.string().optional() }).optional(),
  })
  .refine(({ format, joined }) => format === 1 || joined !== undefined, {
    path: ['format'],
    error: NEWER_RELEASE,
  });
export type SuiteSettings = z.infer<typeof settingsSchema>;

/** What the flags of `atoll up` may set. */
export type SuiteChoices = Partial<
  Pick<
    SuiteSettings,
    'portOffset' | 'zones' | 'host' | 'tls' | 'clusterName' | 'proxies' | 'acceptServers'
  > & { servers: number }
>;

export class DataDirectory {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  create(): void {
    mkdirSync(this.path, { recursive: true });
    mkdirSync(this.pathOf('logs'), { recursive: true, mode: 0o700 });
  }

  pathOf(name: string): string {
    return join(this.path, name);
  }

  logOf(process: string): string {
    return join(this.path, 'logs', `${process}.log`);
  }

  /** Replaces a file in one step. Only its owner may read it. */
  write(name: string, text: string): void {
    const path = this.pathOf(name);
    // One that a crash has left would keep its mode.
    rmSync(`${path}.new`, { force: true });
    writeFileSync(`${path}.new`, text, { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
  }

  /** Undefined if the file does not exist. */
  read<T>(name: string, schema: z.ZodType<T>): T | undefined {
    const path = this.pathOf(name);
    if (!existsSync(path)) return undefined;
    // The decoder drops the byte-order mark that some editors add.
    const text = new TextDecoder().decode(readFileSync(path));
    try {
      return schema.parse(JSON.parse(text));
    } catch (error) {
      const cause =
        error instanceof z.ZodError
          ? error.issues.map(({ path: field, message }) => `${field.join('.')}: ${message}`).join('; ')
          : 'it is not JSON';
      throw new Error(`${path} cannot be read: ${cause}`, { cause: error });
    }
  }

  readSettings(): SuiteSettings {
    const settings = this.read(SETTINGS_FILE, settingsSchema);
    if (settings === undefined)
      throw new Error(`${this.path} is not an Atoll data directory. Name one with --data-dir.`);
    return settings;
  }

  /** The stored settings, or new ones with generated credentials, changed by the choices. They are not saved yet. */
  settingsFor(choices: SuiteChoices): SuiteSettings {
    const { portOffset, zones, host, tls, clusterName, servers, proxies, acceptServers } = choices;
    const secret = () => randomBytes(24).toString('hex');
    const stored: SuiteSettings = this.read(SETTINGS_FILE, settingsSchema) ?? {
      format: 1,
      portOffset: 0,
      zones: zones ?? 1,
      clusterName: clusterName ?? DEFAULT_CLUSTER_NAME,
      host: HOST,
      tls: false,
      adminToken: secret(),
      natsPassword: secret(),
      postgresPassword: secret(),
      memoryShares: servers && servers * (zones ?? 1),
    };
    if (stored.joined !== undefined && (servers ?? proxies ?? acceptServers) !== undefined)
      throw new Error(
        `${this.path} runs one server of ${stored.joined.url}. Give those flags to that cluster.`,
      );
    if (zones !== undefined && zones !== stored.zones)
      throw new Error(
        `${this.path} was made with --zones ${stored.zones}, which cannot be changed. Pass another --data-dir.`,
      );
    if (clusterName !== undefined && clusterName !== stored.clusterName)
      throw new Error(
        `The cluster in ${this.path} is named ${stored.clusterName}, which cannot be changed. Pass another --data-dir.`,
      );
    const settings = {
      ...stored,
      portOffset: portOffset ?? stored.portOffset,
      host: host ?? stored.host,
      tls: tls ?? stored.tls,
      proxies: proxies ?? stored.proxies,
      acceptServers: acceptServers ?? stored.acceptServers,
    };
    if (settings.acceptServers && !isWildcard(settings.host))
      throw new Error('--accept-servers needs --host 0.0.0.0. Give that too, or --no-accept-servers.');
    return servers === undefined ? settings : withServersPerZone(settings, servers);
  }

  saveSettings(settings: SuiteSettings): void {
    this.write(SETTINGS_FILE, `${JSON.stringify(settings, undefined, 2)}\n`);
  }
}
