import { ServiceNameController } from './service-name.controller';
import { RecycleBinController } from './recycle-bin.controller';
import { Module } from '@nestjs/common';
import { ClusterModule } from '../cluster/cluster.module';
import { RoleController } from './role.controller';
import { TenantJobs } from './tenant-jobs';
import { TenantController } from './tenant.controller';

@Module({
  imports: [ClusterModule],
  controllers: [RecycleBinController, RoleController, ServiceNameController, TenantController],
  providers: [TenantJobs],
  exports: [TenantJobs],
})
export class TenantsModule {}
