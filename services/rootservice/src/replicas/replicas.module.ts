import { InnerTablesController } from './inner-tables.controller';
import { Module } from '@nestjs/common';
import { ClusterModule } from '../cluster/cluster.module';
import { PlacementJobs } from './placement-jobs';
import { ReplicaViewsController } from './replica-views.controller';

@Module({
  imports: [ClusterModule],
  controllers: [InnerTablesController, ReplicaViewsController],
  providers: [PlacementJobs],
})
export class ReplicasModule {}
