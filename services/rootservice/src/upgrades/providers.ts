import { CheckerViews } from './checker-views';
import { SupervisorClient } from './supervisor-client';
import { UpgradeChecker } from './upgrade-checker';
import { UpgradeEndpoints } from './upgrade-endpoints';
import { UpgradeJobs } from './upgrade-jobs';

export const UPGRADE_PROVIDERS = [
  CheckerViews,
  SupervisorClient,
  UpgradeChecker,
  UpgradeJobs,
  UpgradeEndpoints,
];
