import { PlannedRestarts } from './planned-restarts';
import { alertCommands, type Caller, type InputOf } from '@atoll/contracts';
import { Handles } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { AlertStore } from '../state/alert-store';
import { readRules } from './rule-file';
import { RuleRunner } from './rule-runner';

@Controller()
export class RuleController {
  constructor(
    @Inject(AlertStore) private readonly store: AlertStore,
    @Inject(RuleRunner) private readonly runner: RuleRunner,
    @Inject(PlannedRestarts) private readonly restarts: PlannedRestarts,
  ) {}

  @Handles(alertCommands.planRestart)
  planRestart(notice: InputOf<typeof alertCommands.planRestart>) {
    this.restarts.note(notice);
    return { changed: true };
  }

  @Handles(alertCommands.listRules)
  list() {
    return this.runner.list();
  }

  @Handles(alertCommands.putRules)
  async put({ yaml }: InputOf<typeof alertCommands.putRules>, caller: Caller) {
    await readRules(yaml);
    return this.store.change(caller, ({ rulesYaml }) =>
      yaml === rulesYaml ? [] : [{ type: 'rules-put', yaml }],
    );
  }
}
