/** The commands that rootservice and other observers address to this server. */
import { dirname } from 'node:path';
import { statfs } from 'node:fs/promises';
import { observerCommands as commands, type InputOf } from '@atoll/contracts';
import { Handles } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { availableParallelism } from 'node:os';
import { CheckpointRegistry } from './checkpoint-registry';
import { ReplicaManager } from './replica-manager';

type Input<Name extends keyof typeof commands> = InputOf<(typeof commands)[Name]>;

@Controller()
export class ReplicaController {
  private readonly startedAt = new Date().toISOString();
  private readonly checkpoints: CheckpointRegistry;

  constructor(@Inject(ReplicaManager) private readonly manager: ReplicaManager) {
    this.checkpoints = new CheckpointRegistry(manager.transitDirectory);
  }

  @Handles(commands.synchronize, 'server')
  async synchronize() {
    await this.manager.synchronize();
    return {};
  }

  @Handles(commands.flush, 'server')
  async flush({ tenantId }: Input<'flush'>) {
    await this.opened(tenantId).store.flush();
    return {};
  }

  @Handles(commands.compact, 'server')
  compact({ tenantId, frozenScn }: Input<'compact'>) {
    return this.opened(tenantId).compaction.advance(BigInt(frozenScn));
  }

  @Handles(commands.report, 'server')
  report({ tenantId }: Input<'report'>) {
    const { replicas } = this.manager;
    const asked = tenantId === undefined ? [...replicas.values()] : [replicas.get(tenantId) ?? []].flat();
    return {
      startedAt: this.startedAt,
      cpuCount: availableParallelism(),
      replicas: asked.map((replica) => replica.report()),
    };
  }

  @Handles(commands.measureDisk, 'server')
  async measureDisk() {
    const { bsize, blocks, bfree, bavail } = await statfs(dirname(this.manager.transitDirectory));
    return { sizeBytes: blocks * bsize, usedBytes: (blocks - bfree) * bsize, availableBytes: bavail * bsize };
  }

  @Handles(commands.openSnapshot, 'server')
  async openSnapshot({ tenantId }: Input<'openSnapshot'>) {
    const replica = this.manager.require(tenantId);
    try {
      return await this.checkpoints.open(replica.requireOpen().store);
    } catch (error) {
      replica.noteFailure(error);
      throw error;
    }
  }

  @Handles(commands.readSnapshot, 'server')
  async readSnapshot({ id, file, offset }: Input<'readSnapshot'>) {
    return { base64: (await this.checkpoints.read(id, file, offset)).toString('base64') };
  }

  @Handles(commands.closeSnapshot, 'server')
  async closeSnapshot({ id }: Input<'closeSnapshot'>) {
    await this.checkpoints.close(id);
    return {};
  }

  private opened(tenantId: number) {
    return this.manager.require(tenantId).requireOpen();
  }
}
