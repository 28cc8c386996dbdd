import {
  errors,
  processCommands as commands,
  SYSTEM_CALLER,
  type Caller,
  type InputOf,
} from '@atoll/contracts';
import { Handles, SETTINGS } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import type { RootSettings } from '../settings';
import { Processes } from './processes';

@Controller()
export class ProcessController {
  constructor(
    @Inject(SETTINGS) private readonly settings: RootSettings,
    @Inject(Processes) private readonly processes: Processes,
  ) {}

  @Handles(commands.list, 'rest')
  async list() {
    return { processes: await this.processes.list() };
  }

  @Handles(commands.start, 'rest')
  start({ name }: InputOf<typeof commands.start>, caller: Caller) {
    return this.processes.start(name, caller);
  }

  @Handles(commands.stop, 'rest')
  stop({ name, force }: InputOf<typeof commands.stop>, caller: Caller) {
    return this.processes.stop(name, force, caller);
  }

  @Handles(commands.restart, 'rest')
  restart({ name, force }: InputOf<typeof commands.restart>, caller: Caller) {
    return this.processes.restart(name, force, caller);
  }

  /** The bus's password cannot be revoked, so a token that can be must not get it. */
  @Handles(commands.describeJoining, 'rest')
  describeJoining(_: object, { user }: Caller) {
    if (user !== SYSTEM_CALLER.user) throw errors.privilegeNeeded("cluster's own admin token");
    const { ATOLL_JOIN_NATS_URL: natsUrl, ATOLL_TLS: tls } = this.settings;
    if (natsUrl === undefined)
      throw errors.refused('The cluster was started without --host and --accept-servers', 'joining it');
    return { natsUrl, tls: tls === 'on' };
  }
}
