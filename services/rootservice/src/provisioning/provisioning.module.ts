import { Module } from '@nestjs/common';
import { ClusterModule } from '../cluster/cluster.module';
import { TenantsModule } from '../tenants/tenants.module';
import { ProvisioningController } from './provisioning.controller';

@Module({ imports: [ClusterModule, TenantsModule], controllers: [ProvisioningController] })
export class ProvisioningModule {}
