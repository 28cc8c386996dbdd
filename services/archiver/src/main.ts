import { readSettings, startService, type Environment, type RunningService } from '@atoll/service-kit';
import { ArchiveStore } from './archive/archive-store';
import { DestinationEndpoints } from './destinations/destination-endpoints';
import { ArchiveMetrics } from './reports/archive-metrics';
import { ArchiveViews } from './reports/archive-views';
import { RoundEndpoints } from './rounds/round-endpoints';
import { RoundJobs } from './rounds/round-jobs';

export function start(environment: Environment): Promise<RunningService> {
  const providers = [
    ArchiveStore,
    DestinationEndpoints,
    RoundEndpoints,
    RoundJobs,
    ArchiveViews,
    ArchiveMetrics,
  ];
  return startService('archiver', readSettings(environment, {}), providers);
}
