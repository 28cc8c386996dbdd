/** A primary and its standbys share a service name. A login as `user@SERVICE:name` goes to the one that is primary. */
import { z } from 'zod';
import { declareStatements } from '../operator-statement';
import { parseName, parseTenant } from '../statement-clauses';
import { defineView } from '../view';
import { change } from './commands';

export const SERVICE_NAMES_MAX = 8;
const ACTIONS = ['CREATE', 'DELETE', 'START', 'STOP'] as const;

export const changeServiceName = change(
  'change-service-name',
  "CREATE, DELETE, START or STOP SERVICE, for a tenant's service name",
  { method: 'POST', path: '/tenants/:tenant/service-names/:name' },
  {
    tenant: z.string('sys must name one user tenant, with TENANT = name').max(128),
    name: z.string().regex(/^[A-Za-z]\w{0,63}$/, 'expected a letter, and up to 63 letters, digits or _'),
    action: z.enum(ACTIONS),
  },
);

export const serviceNamesView = defineView({
  name: 'CDB_OB_SERVICES',
  twin: 'DBA_OB_SERVICES',
  summary: 'The service names of tenants',
  scope: 'tenant',
  path: '/service-names',
  columns: { TENANT_ID: 'bigint', SERVICE_NAME: 'varchar(64)', SERVICE_STATUS: 'varchar(64)' },
});

declareStatements(
  ACTIONS.map((action) => ({
    words: `ALTER SYSTEM ${action} SERVICE`,
    command: changeServiceName,
    parse: (tokens) => ({ name: parseName(tokens), ...parseTenant(tokens) }),
    fixed: { action },
  })),
);
