/** The process that a systemd unit describes. Its sandboxing directives are checked by `systemd-analyze`, and not applied. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import type { Site, Variables } from './site';

const UID = 990;
const CREDENTIALS = '/run/credentials';

/** `files` is what the operator has put on the host, by path. Only certificates and `nats.conf` are for all to read. */
export async function addUnit(
  site: Site,
  deploy: string,
  hostName: string,
  unit: string,
  files: Variables,
): Promise<void> {
  const [template = '', instance] = unit.split('@');
  const text = readFileSync(join(deploy, 'systemd', `${template}${instance ? '@' : ''}.service`), 'utf8')
    .replaceAll('%i', instance ?? '')
    .replaceAll('%d', CREDENTIALS);
  const valuesOf = (key: string) =>
    [...text.matchAll(new RegExp(`^${key}=(.*)`, 'gm'))].map(([, value = '']) => value);
  const read = (path: string) => {
    if (files[path] === undefined) throw new Error(`${unit} needs ${path}`);
    return files[path];
  };

  const mounts: Variables = {};
  for (const [path, contents] of Object.entries(files))
    mounts[path] = site.file(contents, { mode: /key\.pem$|\.env$/.test(path) ? 0o600 : 0o644 });
  for (const [name = '', path = ''] of valuesOf('LoadCredential').map((value) => value.split(':')))
    mounts[join(CREDENTIALS, name)] = site.file(read(path), { uid: UID, mode: 0o400 });
  for (const [key, parent] of Object.entries({ StateDirectory: '/var/lib', LogsDirectory: '/var/log' }))
    for (const name of valuesOf(key))
      mounts[join(parent, name)] = site.volume(join(hostName, parent, name), UID);

  const assignments = [
    ...valuesOf('Environment').flatMap((value) => value.split(' ')),
    ...valuesOf('EnvironmentFile').map(read),
  ];
  site.workloads.push({
    name: `${hostName}-${unit}`,
    host: await site.network.host(hostName),
    uid: UID,
    command: valuesOf('ExecStart').flatMap((line) => line.split(' ')),
    environment: parseEnv(assignments.join('\n')) as Variables,
    mounts,
  });
}
