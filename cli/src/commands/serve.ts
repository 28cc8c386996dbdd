/** Runs services in this process. Each is its own bundle, loaded only when it is asked for. */
import type { Environment, RunningService } from '@atoll/service-kit';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { SERVICES } from '../suite/layout';

interface ServiceBundle {
  start(environment: Environment): Promise<RunningService>;
}

/** `ATOLL_PROXY_SQL_PORT` is the proxy's `ATOLL_SQL_PORT`, so that services can share an environment. */
function environmentOf(service: string): Environment {
  const prefix = `ATOLL_${service.toUpperCase().replaceAll('-', '_')}_`;
  const own = Object.entries(process.env).filter(([name]) => name.startsWith(prefix));
  return {
    ...process.env,
    ...Object.fromEntries(own.map(([name, value]) => [`ATOLL_${name.slice(prefix.length)}`, value])),
  };
}

export async function serve(services: readonly string[]): Promise<void> {
  const unknown = services.find((name) => !SERVICES.some((service) => service === name));
  if (unknown !== undefined)
    throw new Error(`There is no service "${unknown}". The services are: ${SERVICES.join(', ')}.`);
  const load = createRequire(__filename);
  const running = await Promise.all(
    services.map((name) => (load(join(__dirname, `${name}.js`)) as ServiceBundle).start(environmentOf(name))),
  );
  await new Promise((resolve) => process.once('SIGTERM', resolve).once('SIGINT', resolve));
  await Promise.all(running.map((service) => service.stop()));
  process.exit(0);
}
