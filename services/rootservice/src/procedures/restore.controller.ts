import { SecretBox } from '@atoll/backup-store';
import {
  archiveCommands,
  backupCommands,
  errors,
  procedureCommands,
  restoreCommands,
  type Caller,
  type InputOf,
} from '@atoll/contracts';
import { Bus, Handles, SETTINGS } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import type { RootSettings } from '../settings';
import { RestorePools } from './restore-pools';

@Controller()
export class RestoreController {
  constructor(
    @Inject(SETTINGS) private readonly settings: RootSettings,
    @Inject(RestorePools) private readonly pools: RestorePools,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(procedureCommands.restore, 'rest')
  async restore(input: InputOf<typeof procedureCommands.restore>, caller: Caller) {
    const { tenant, tables, remapTables, untilTime, passwords, memory } = input;
    if (tables === undefined && remapTables.length > 0)
      throw errors.invalidArgument('remapTables needs tables');
    const sources = input.sources.length > 0 ? input.sources : await this.sourcesOf(input.sourceId);
    const point = { sources, untilTime, passwords };
    const { unit } = await this.bus.send(restoreCommands.preview, point, { caller });
    const pool = await this.pools.create(tables === undefined ? unit : undefined, memory, caller);
    const request = { ...point, poolList: [pool] };
    try {
      return await (tables === undefined
        ? this.bus.send(restoreCommands.restore, { ...request, name: tenant }, { caller })
        : this.bus.send(
            restoreCommands.recoverTables,
            { ...request, tenant, tables, remapTables },
            { caller },
          ));
    } catch (error) {
      // Without an answer the job may have started. The pool is then freed later, if it has not.
      if (!errors.unavailable.matches(error)) await this.pools.drop(pool, caller).catch(() => undefined);
      throw error;
    }
  }

  private async sourcesOf(tenantId: number): Promise<string[]> {
    const [backups, archive] = await Promise.all([
      this.bus.send(backupCommands.describe, { tenantId }),
      this.bus.send(archiveCommands.describe, { tenantId }),
    ]);
    if (backups.destination === undefined)
      throw errors.tooFewRestoreSources(`tenant ${tenantId} has no backup destination`);
    const secrets = new SecretBox(this.settings.ATOLL_ADMIN_TOKEN);
    return [backups.destination, archive.destination ?? []]
      .flat()
      .map(({ sealedUri }) => secrets.open(sealedUri));
  }
}
