import { DestinationsModule } from '../destinations/destinations.module';
import { Module } from '@nestjs/common';
import { BackupsModule } from '../backups/backups.module';
import { StoreModule } from '../store/store.module';
import { ScheduleController } from './schedule.controller';
import { ScheduledBackups } from './scheduled-backups';

@Module({
  imports: [DestinationsModule, BackupsModule, StoreModule],
  controllers: [ScheduleController],
  providers: [ScheduledBackups],
})
export class SchedulesModule {}
