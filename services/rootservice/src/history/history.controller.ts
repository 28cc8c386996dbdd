import { clusterViews, innerTables } from '@atoll/contracts';
import { Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { History } from './history';

@Controller()
export class HistoryController {
  constructor(@Inject(History) private readonly history: History) {}

  @Supplies(clusterViews.eventHistory)
  events() {
    return this.history.events();
  }

  @Supplies(innerTables.events)
  async innerEvents() {
    return (await this.history.events()).map(({ TIMESTAMP, MODULE, EVENT, EXTRA_INFO, ...details }) => ({
      gmt_create: TIMESTAMP,
      module: MODULE,
      event: EVENT,
      ...Object.fromEntries(Object.entries(details).map(([name, cell]) => [name.toLowerCase(), cell])),
      extra_info: EXTRA_INFO,
    }));
  }

  @Supplies(clusterViews.tenantJobs)
  jobs() {
    return this.history.jobs();
  }
}
