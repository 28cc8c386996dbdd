import { checkBackupDest, isBackupDest, withSealedKeys } from './backup-dest';
import { type RootSettings } from '../settings';
import { SecretBox } from '@atoll/backup-store';
import { clusterCommands, clusterViews, type Caller, type InputOf } from '@atoll/contracts';
import { Handles, Supplies, SETTINGS } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { setParameters } from './parameter-decisions';
import { parameterRowsOf } from './parameter-rows';

@Controller()
export class ParameterController {
  private readonly secrets: SecretBox;

  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(SETTINGS) settings: RootSettings,
  ) {
    this.secrets = new SecretBox(settings.ATOLL_ADMIN_TOKEN);
  }

  @Handles(clusterCommands.setParameters)
  async set(input: InputOf<typeof clusterCommands.setParameters>, caller: Caller) {
    const known = await this.store.state();
    for (const { value } of setParameters(known, input, caller).filter(isBackupDest))
      await checkBackupDest(value, known.minVersion);
    return this.store.change(caller, (state) =>
      setParameters(state, input, caller).flatMap((event) => withSealedKeys(event, this.secrets)),
    );
  }

  @Supplies(clusterViews.parameters)
  async parameters() {
    return parameterRowsOf(await this.store.state());
  }
}
