import { Module } from '@nestjs/common';
import { StoreModule } from '../store/store.module';
import { DestinationViewsController } from './destination-views.controller';
import { DestinationController } from './destination.controller';
import { Destinations } from './destinations';

@Module({
  imports: [StoreModule],
  controllers: [DestinationController, DestinationViewsController],
  providers: [Destinations],
  exports: [Destinations],
})
export class DestinationsModule {}
