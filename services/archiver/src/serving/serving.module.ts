import { Module } from '@nestjs/common';
import { ArchiveModule } from '../archive/archive.module';
import { LogServiceController } from './log-service.controller';

@Module({ imports: [ArchiveModule], controllers: [LogServiceController] })
export class ServingModule {}
