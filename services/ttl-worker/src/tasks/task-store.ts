import { SYSTEM_CALLER, TTL_EVENTS, type TtlEvent } from '@atoll/contracts';
import { Bus, EventStore, LOGGER, openEventStore, Stream, type Logger } from '@atoll/service-kit';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { tasksOf, ttlAggregate, type TenantTask, type TtlState } from './state';

@Injectable()
export class TaskStore implements OnModuleInit {
  readonly events: EventStore<TtlState, TtlEvent>;

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    this.events = new EventStore(new Stream(bus, TTL_EVENTS), ttlAggregate);
  }

  onModuleInit(): Promise<void> {
    return openEventStore(this.events, this.bus, this.logger);
  }

  async state(): Promise<TtlState> {
    return (await this.events.load()).state;
  }

  /** Records a step of a job, unless a statement or another worker has changed the task since it was `seen`. */
  recordStep(seen: TenantTask, event: TtlEvent): Promise<boolean> {
    return this.events.change(SYSTEM_CALLER, (state) => {
      const { current } = tasksOf(state, event.tenantId);
      const isSame =
        current?.id === seen.id && current.turn === seen.turn && current.movedTabletId === seen.movedTabletId;
      return isSame ? [event] : [];
    });
  }
}
