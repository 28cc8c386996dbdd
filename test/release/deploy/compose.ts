/** The services of the Compose file, as Compose itself checks and resolves it. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { z } from 'zod';
import { runOrThrow } from '../../support/processes';
import type { Images } from './images';
import type { Site, Variables } from './site';

const serviceSchema = z.object({
  image: z.string(),
  user: z.coerce.number().optional(),
  command: z.array(z.string()).nullish(),
  environment: z.record(z.string(), z.string()).default({}),
  volumes: z.array(z.object({ type: z.string(), source: z.string(), target: z.string() })).default([]),
  secrets: z
    .array(
      z.object({ source: z.string(), uid: z.coerce.number().default(0), mode: z.string().default('0444') }),
    )
    .default([]),
  healthcheck: z.object({ test: z.tuple([z.literal('CMD-SHELL'), z.string()]) }).optional(),
});
const projectSchema = z.object({
  services: z.record(z.string(), serviceSchema),
  secrets: z.record(z.string(), z.object({ environment: z.string() })),
});

export async function addCompose(site: Site, deploy: string, images: Images): Promise<void> {
  const file = join(deploy, 'secrets/compose.env');
  const variables = parseEnv(readFileSync(file, 'utf8')) as Variables;
  const resolved = await runOrThrow('docker-compose', ['--env-file', file, 'config', '--format', 'json'], {
    cwd: deploy,
  });
  const project = projectSchema.parse(JSON.parse(resolved.replaceAll('$$', () => '$')));

  for (const [name, service] of Object.entries(project.services)) {
    const image = images.find(service.image);
    const uid = service.user ?? image.uid;
    const mounts: Variables = {};
    for (const { type, source, target } of service.volumes)
      mounts[target] = type === 'bind' ? source : site.volume(source, uid);
    for (const { source, uid: owner, mode } of service.secrets) {
      const text = variables[project.secrets[source]?.environment ?? ''] ?? '';
      mounts[`/run/secrets/${source}`] = site.file(text, { uid: owner, mode: parseInt(mode, 8) });
    }
    site.workloads.push({
      name,
      host: await site.network.host(name),
      uid,
      command: [...image.entrypoint, ...(service.command ?? image.command)],
      environment: { ...image.environment, ...service.environment },
      mounts,
      probe: service.healthcheck && ['sh', '-c', service.healthcheck.test[1]],
    });
  }
}
