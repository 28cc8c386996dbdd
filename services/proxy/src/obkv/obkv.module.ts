import { Module } from '@nestjs/common';
import { RoutingModule } from '../routing/routing.module';
import { ObkvListener } from './obkv-listener';

@Module({ imports: [RoutingModule], providers: [ObkvListener] })
export class ObkvModule {}
