import { DestinationsModule } from '../destinations/destinations.module';
import { Module } from '@nestjs/common';
import { StoreModule } from '../store/store.module';
import { BackupJobs } from './backup-jobs';
import { BackupMetrics } from './backup-metrics';
import { BackupPreparer } from './backup-preparer';
import { BackupViewsController } from './backup-views.controller';
import { BackupController } from './backup.controller';

@Module({
  imports: [DestinationsModule, StoreModule],
  controllers: [BackupViewsController, BackupController],
  providers: [BackupJobs, BackupMetrics, BackupPreparer],
  exports: [BackupPreparer],
})
export class BackupsModule {}
