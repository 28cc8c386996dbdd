import { startService, type Environment, type RunningService } from '@atoll/service-kit';
import { History } from './history/history';
import { readWorkerSettings } from './settings';
import { Leaders } from './tasks/leaders';
import { TaskEndpoints } from './tasks/task-endpoints';
import { TaskJobs } from './tasks/task-jobs';
import { TaskMetrics } from './tasks/task-metrics';
import { TaskStore } from './tasks/task-store';

export function start(environment: Environment): Promise<RunningService> {
  return startService('ttl-worker', readWorkerSettings(environment), [
    TaskStore,
    Leaders,
    TaskJobs,
    TaskEndpoints,
    TaskMetrics,
    History,
  ]);
}
