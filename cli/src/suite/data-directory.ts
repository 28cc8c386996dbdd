/** Everything of one installation on disk. */
import { clusterNameSchema, DEFAULT_CLUSTER_NAME } from '@atoll/contracts';
import { ADMIN_TOKEN_LENGTH_LEAST } from '@atoll/security';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { HOST } from './ports';

const SETTINGS_FILE = 'cluster.json';

const settingsSchema = z.object({
  format: z.literal(1, 'it was written by a newer release'),
  portOffset: z.int(),
  zones: z.int().default(1),
  clusterName: clusterNameSchema.default(DEFAULT_CLUSTER_NAME),
  /** Where the proxy and rootservice listen. */
  host: z.string().default(HOST),
  tls: z.boolean().default(false),
  adminToken: z.string().min(ADMIN_TOKEN_LENGTH_LEAST),
  natsPassword: z.string().min(1),
  postgresPassword: z.string(),
});
export type SuiteSettings = z.infer<typeof settingsSchema>;

/** What the flags of `atoll up` may set. */
export type SuiteChoices = Partial<
  Pick<SuiteSettings, 'portOffset' | 'zones' | 'host' | 'tls' | 'clusterName'>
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
  settingsFor({ portOffset, zones, host, tls, clusterName }: SuiteChoices): SuiteSettings {
    const secret = () => randomBytes(24).toString('hex');
    const stored = this.read(SETTINGS_FILE, settingsSchema) ?? {
      format: 1,
      portOffset: 0,
      zones: zones ?? 1,
      clusterName: clusterName ?? DEFAULT_CLUSTER_NAME,
      host: HOST,
      tls: false,
      adminToken: secret(),
      natsPassword: secret(),
      postgresPassword: secret(),
    };
    if (zones !== undefined && zones !== stored.zones)
      throw new Error(
        `${this.path} was made with --zones ${stored.zones}, which cannot be changed. Pass another --data-dir.`,
      );
    if (clusterName !== undefined && clusterName !== stored.clusterName)
      throw new Error(
        `The cluster in ${this.path} is named ${stored.clusterName}, which cannot be changed. Pass another --data-dir.`,
      );
    return {
      ...stored,
      portOffset: portOffset ?? stored.portOffset,
      host: host ?? stored.host,
      tls: tls ?? stored.tls,
    };
  }

  saveSettings(settings: SuiteSettings): void {
    this.write(SETTINGS_FILE, `${JSON.stringify(settings, undefined, 2)}\n`);
  }
}
