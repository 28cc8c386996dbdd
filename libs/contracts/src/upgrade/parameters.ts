/** These two only show the topology's versions. An upgrade raises them; ALTER SYSTEM SET cannot. */
import { FIRST_VERSION } from './formats';
import { isVersionNumber } from './versions';

const VERSION = {
  section: 'ROOT_SERVICE',
  defaultValue: FIRST_VERSION,
  dataType: 'VERSION',
  range: 'a version of four parts',
  parse: (text: string) => (isVersionNumber(text) ? text : undefined),
} as const;

export const versionParameters = {
  compatible: {
    scope: 'TENANT',
    info: "The newest release whose formats the tenant's data may have.",
    ...VERSION,
  },
  min_observer_version: {
    scope: 'CLUSTER',
    info: 'The oldest release that may run in this cluster.',
    ...VERSION,
  },
} as const;
