import { Module } from '@nestjs/common';
import { ClusterModule } from '../cluster/cluster.module';
import { SupervisorClient } from '../upgrades/supervisor-client';
import { ErrorNamesController } from './error-names.controller';
import { HealthController } from './health.controller';
import { JobController } from './job.controller';
import { ProcessController } from './process.controller';
import { Processes } from './processes';

@Module({
  imports: [ClusterModule],
  controllers: [ErrorNamesController, HealthController, JobController, ProcessController],
  providers: [Processes, SupervisorClient],
})
export class StatusModule {}
