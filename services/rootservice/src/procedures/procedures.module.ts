import { Module } from '@nestjs/common';
import { ClusterModule } from '../cluster/cluster.module';
import { BackupSetUpController } from './backup-set-up.controller';
import { RestorePools } from './restore-pools';
import { RestoreController } from './restore.controller';
import { TakeOverController } from './take-over.controller';

@Module({
  imports: [ClusterModule],
  controllers: [BackupSetUpController, RestoreController, TakeOverController],
  providers: [RestorePools],
})
export class ProceduresModule {}
