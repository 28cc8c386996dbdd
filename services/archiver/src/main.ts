import { ServingModule } from './serving/serving.module';
import { readSettings, startService, type Environment, type RunningService } from '@atoll/service-kit';
import { ArchiveModule } from './archive/archive.module';
import { DestinationsModule } from './destinations/destinations.module';
import { ReportsModule } from './reports/reports.module';
import { RoundsModule } from './rounds/rounds.module';

const FEATURES = [ArchiveModule, DestinationsModule, ReportsModule, RoundsModule, ServingModule];

export function start(environment: Environment): Promise<RunningService> {
  return startService('archiver', readSettings(environment, {}), FEATURES);
}
