import { readSettings, startService, type Environment, type RunningService } from '@atoll/service-kit';
import { Cluster } from './cluster';
import { DrillEndpoints } from './drills/drill-endpoints';
import { DrillSteps } from './drills/drill-steps';
import { JobRunner } from './jobs/job-runner';
import { JobStore } from './jobs/job-store';
import { Planner } from './plans/planner';
import { StandbyEndpoints } from './standbys/standby-endpoints';
import { TableEndpoints } from './tables/table-endpoints';
import { TableSteps } from './tables/table-steps';
import { RestoreEndpoints } from './tenants/restore-endpoints';
import { RestoreSteps } from './tenants/restore-steps';

export function start(environment: Environment): Promise<RunningService> {
  return startService('restore', readSettings(environment, {}), [
    Cluster,
    Planner,
    JobStore,
    JobRunner,
    RestoreSteps,
    RestoreEndpoints,
    TableSteps,
    TableEndpoints,
    DrillSteps,
    DrillEndpoints,
    StandbyEndpoints,
  ]);
}
