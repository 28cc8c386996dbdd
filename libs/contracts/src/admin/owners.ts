/** Which service answers a subject, so that an error can name the process to start. */
import { archiveViews } from '../backup/archive-views';
import { backupViews } from '../backup/backup-views';
import { cleanupViews } from '../backup/cleanup-views';
import { validationViews } from '../backup/validation';
import { clusterViews } from '../cluster/views';
import { restoreViews } from '../restore/views';
import { statementViews, transactionViews } from '../tracing';
import { ttlViews } from '../ttl/views';
import { upgradeViews } from '../upgrade';
import type { View } from '../view';

interface Owner {
  readonly service: string;
  /** The second words of its commands' subjects. */
  readonly areas: readonly string[];
  readonly views: readonly Readonly<Record<string, View>>[];
}

const OWNERS: readonly Owner[] = [
  { service: 'rootservice', areas: ['root', 'upgrade', 'traces'], views: [clusterViews, upgradeViews] },
  {
    service: 'observer',
    areas: ['observer', 'plans', 'proxy-sessions'],
    views: [statementViews, transactionViews],
  },
  { service: 'archiver', areas: ['archive'], views: [archiveViews] },
  { service: 'backup-scheduler', areas: ['backup'], views: [backupViews, cleanupViews, validationViews] },
  { service: 'restore', areas: ['restore'], views: [restoreViews] },
  { service: 'ttl-worker', areas: ['ttl'], views: [ttlViews] },
  { service: 'alert-engine', areas: ['monitor'], views: [] },
];

/** As the subject of a sentence. */
export function describeOwner(subject: string): string {
  const [, area = '', name] = subject.split('.');
  if (area === 'tenant') return "The tenant's leader";
  const owner = OWNERS.find(({ areas, views }) =>
    area === 'view'
      ? views.some((group) => Object.values(group).some((view) => view.name === name))
      : areas.includes(area),
  );
  return owner === undefined ? `The service behind ${subject}` : `The service ${owner.service}`;
}

/** The service that an error from `describeOwner`'s words is about. */
export function serviceNamedIn(message: string): string | undefined {
  return OWNERS.find(({ service }) => message.includes(`The service ${service} is not available`))?.service;
}
