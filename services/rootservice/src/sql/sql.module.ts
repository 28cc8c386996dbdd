import { Module } from '@nestjs/common';
import { ClusterModule } from '../cluster/cluster.module';
import { AccountController } from './account.controller';
import { SqlClient } from './sql-client';
import { SqlController } from './sql.controller';

@Module({
  imports: [ClusterModule],
  controllers: [AccountController, SqlController],
  providers: [SqlClient],
})
export class SqlModule {}
