/** obdiag's `config.yml`. Only the login is read: services relay to each other, so no server is reached by SSH. */
import { homedir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import type { SqlLogin } from './sql-client';

export const OBDIAG_SQL_PORT = 2881;
/** The first line of a file that `atoll diag config` has written. */
export const WRITTEN_BY_ATOLL = '# Written by atoll diag config.\n';

export const obdiagPath = (): string => join(homedir(), '.obdiag', 'config.yml');

/** Every value is text, so that a password of digits keeps its form. */
export const obdiagConfigSchema = z.object({
  obcluster: z.object({
    db_host: z.string().min(1),
    db_port: z.coerce.number().int().min(1).max(65_535).default(OBDIAG_SQL_PORT),
    tenant_sys: z
      .object({ user: z.string().min(1).default('root@sys'), password: z.string().default('') })
      .prefault({}),
  }),
});

export function loginOf({ obcluster }: z.infer<typeof obdiagConfigSchema>): SqlLogin {
  return inSys({ host: obcluster.db_host, port: obcluster.db_port, ...obcluster.tenant_sys });
}

/** A user without a tenant is one of sys, as in OceanBase. */
export function inSys(login: SqlLogin): SqlLogin {
  return /[@:]/.test(login.user) ? login : { ...login, user: `${login.user}@sys` };
}

export function obdiagConfigOf({ host, port, user, password }: SqlLogin, observerHosts: readonly string[]) {
  const nodes = [...new Set(observerHosts)].map((ip) => ({ ip }));
  return { obcluster: { db_host: host, db_port: port, tenant_sys: { user, password }, servers: { nodes } } };
}
