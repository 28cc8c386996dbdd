/** Which cluster `atoll diag` talks to: that of a data directory, or the one in a configuration file. */
import {
  inSys,
  loginOf,
  OBDIAG_SQL_PORT,
  obdiagConfigOf,
  obdiagConfigSchema,
  obdiagPath,
  WRITTEN_BY_ATOLL,
} from './obdiag-config';
import { type SqlLogin } from './sql-client';
import { controlServices, messageOf } from '@atoll/contracts';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, basename } from 'node:path';
import { parse, stringify } from 'yaml';
import { z } from 'zod';
import { trustIn } from '../suite/certificate';
import { DataDirectory } from '../suite/data-directory';
import { observersOf } from '../suite/observers';
import { originOf, portsAt, observerPortsAt } from '../suite/ports';
import { ClusterStatus, type Target, type RestTarget } from './cluster-status';
import { stampOf } from './result-files';

export interface ClusterLocation {
  readonly configPath: string | undefined;
  readonly dataDirectory: string;
  readonly isDirectoryGiven: boolean;
}

export interface ConfigOptions {
  readonly host: string;
  readonly port?: number;
  /** With `user`, its password. A shell makes a bare `-p` of `-p""`. */
  readonly token?: string | true;
  readonly user?: string;
  readonly c?: string;
}

/** Hiding a shorter password wherever it occurs would garble an archive, and so give it away. */
const SECRET_LENGTH_LEAST = 8;

const urlSchema = z.url({ protocol: /^https?$/ });
const configSchema = z.object({
  format: z.literal(1, 'it must be 1'),
  /** Rootservice's comes first. */
  urls: z.tuple([urlSchema], urlSchema),
  admin_token: z.string().regex(/^[ -~]+$/),
});

const defaultPath = () => join(homedir(), '.atoll', 'diag.yml');

export function targetOf({ configPath, dataDirectory, isDirectoryGiven }: ClusterLocation): Target {
  if (configPath !== undefined) return readConfig(configPath);
  const found = isDirectoryGiven ? undefined : findDefaultConfig(dataDirectory);
  if (found !== undefined) return readConfig(found);
  const directory = new DataDirectory(dataDirectory);
  const settings = directory.readSettings();
  const { portOffset, adminToken, natsPassword, postgresPassword } = settings;
  const { rootserviceHttp, proxyHttp } = portsAt(portOffset);
  const otherPorts = [
    ...observersOf(settings).map(({ number }) => observerPortsAt(portOffset, number).httpPort),
    ...controlServices.map(({ httpPort }) => httpPort + portOffset),
  ];
  return {
    urls: [
      originOf(settings, rootserviceHttp, settings.host),
      originOf(settings, proxyHttp, settings.host),
      ...otherPorts.map((port) => originOf(settings, port)),
    ],
    adminToken,
    trust: trustIn(directory, settings),
    secrets: [adminToken, natsPassword, postgresPassword],
    logDirectory: directory.pathOf('logs'),
  };
}

/** The newer of the two. One that obdiag has written may be of another database, so it yields to a data directory. */
function findDefaultConfig(dataDirectory: string): string | undefined {
  const yields = (path: string) =>
    path === obdiagPath() &&
    existsSync(dataDirectory) &&
    !readFileSync(path, 'utf8').startsWith(WRITTEN_BY_ATOLL);
  return [defaultPath(), obdiagPath()]
    .filter((path) => existsSync(path) && !yields(path))
    .sort((one, other) => statSync(other).mtimeMs - statSync(one).mtimeMs)[0];
}

function readConfig(path: string): Target {
  try {
    const text = readFileSync(path, 'utf8');
    // Without `prettyErrors`, a mistake is reported without the line that may hold the token.
    const asTexts: unknown = parse(text, { prettyErrors: false, schema: 'failsafe' });
    if (typeof asTexts === 'object' && asTexts !== null && 'obcluster' in asTexts) {
      const login = loginOf(obdiagConfigSchema.parse(asTexts));
      return { login, secrets: login.password.length < SECRET_LENGTH_LEAST ? [] : [login.password] };
    }
    const { urls, admin_token } = configSchema.parse(parse(text, { prettyErrors: false }));
    return { urls, adminToken: admin_token, secrets: [admin_token] };
  } catch (error) {
    const cause =
      error instanceof z.ZodError
        ? error.issues
            .map(({ path: field, message }) => `${field.join('.') || 'the file'}: ${message}`)
            .join('; ')
        : messageOf(error);
    throw new Error(`${path} cannot be read: ${cause}. "atoll diag config" writes it.`, { cause: error });
  }
}

/** Writes nothing unless the cluster answers, and keeps the file that it replaces. */
export async function writeConfig({ host, port, user, token: given, c: path }: ConfigOptions): Promise<void> {
  const secret = given === true ? undefined : given;
  if (user !== undefined) {
    const login = inSys({ host, port: port ?? OBDIAG_SQL_PORT, user, password: secret ?? '' });
    return writeObdiagConfig(login, path ?? obdiagPath());
  }
  const token = secret ?? process.env.ATOLL_ADMIN_TOKEN;
  if (token === undefined)
    throw new Error(
      'Name a user of sys with -u, or give the admin token with -p or in ATOLL_ADMIN_TOKEN; "atoll status --json" shows it.',
    );
  return writeTokenConfig(host, port ?? portsAt(0).rootserviceHttp, token, path ?? defaultPath());
}

async function writeObdiagConfig(login: SqlLogin, path: string): Promise<void> {
  const { nodes } = await ClusterStatus.collect({ login, secrets: [] });
  const hosts = nodes.filter(({ service }) => service === 'observer').map(({ host }) => host);
  const backup = join(dirname(path), 'backup_conf', `${basename(path)}.${stampOf(new Date())}`);
  replaceFile(path, WRITTEN_BY_ATOLL + stringify(obdiagConfigOf(login, hosts)), backup);
  console.log(`${nodes.length} services answer at ${login.host}:${login.port}. Wrote ${path}.`);
}

async function writeTokenConfig(hosts: string, port: number, token: string, path: string): Promise<void> {
  const [first = '', ...others] = hosts.split(',').map((each) => {
    const text = each.trim();
    const url = text.includes('://') ? text : `http://${text}${/:\d+$/.test(text) ? '' : `:${port}`}`;
    if (!urlSchema.safeParse(url).success) throw new Error(`"${text}" is neither a host nor an HTTP URL.`);
    return new URL(url).origin;
  });
  const urls: RestTarget['urls'] = [first, ...others];
  const { nodes } = await ClusterStatus.collect({ urls, adminToken: token, secrets: [] });
  replaceFile(path, stringify({ format: 1, urls, admin_token: token }), `${path}.${stampOf(new Date())}`);
  console.log(`${nodes.length} services answer at ${first}. Wrote ${path}.`);
}

function replaceFile(path: string, text: string, backup: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  if (existsSync(path)) {
    mkdirSync(dirname(backup), { recursive: true, mode: 0o700 });
    renameSync(path, backup);
    console.log(`The former configuration is now ${backup}.`);
  }
  writeFileSync(path, text, { mode: 0o600 });
}
