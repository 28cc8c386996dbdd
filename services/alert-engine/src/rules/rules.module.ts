import { PlannedRestarts } from './planned-restarts';
import { Module } from '@nestjs/common';
import { StateModule } from '../state/state.module';
import { StoreModule } from '../store/store.module';
import { RuleRunner } from './rule-runner';
import { RuleController } from './rule.controller';

@Module({
  imports: [StateModule, StoreModule],
  controllers: [RuleController],
  providers: [RuleRunner, PlannedRestarts],
})
export class RulesModule {}
