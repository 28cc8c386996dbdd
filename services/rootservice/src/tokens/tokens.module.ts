import { Module } from '@nestjs/common';
import { ClusterModule } from '../cluster/cluster.module';
import { AuditLogPreparer } from './audit-log-preparer';
import { NamedTokens } from './named-tokens';
import { TokenController } from './token.controller';

@Module({
  imports: [ClusterModule],
  controllers: [TokenController],
  providers: [AuditLogPreparer, NamedTokens],
})
export class TokensModule {}
