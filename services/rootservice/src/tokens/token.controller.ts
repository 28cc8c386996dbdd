import { tokenCommands as commands, type Caller, type InputOf, type StoredToken } from '@atoll/contracts';
import { AuditLog, Handles } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import type { ClusterState } from '../cluster/state';
import { newToken } from './named-tokens';
import { createToken, revokeToken } from './token-decisions';

@Controller()
export class TokenController {
  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(AuditLog) private readonly auditLog: AuditLog,
  ) {}

  @Handles(commands.create, 'rest')
  async create(input: InputOf<typeof commands.create>, caller: Caller) {
    const { secret, digest } = newToken();
    await this.store.change(caller, (state) => createToken(state, input, digest, caller));
    return { name: input.name, scope: input.scope, tenant: input.tenant ?? null, token: secret };
  }

  @Handles(commands.list, 'rest')
  async list() {
    const state = await this.store.state();
    const tokens = state.tokens.map((token) => ({
      ...holderOf(state, token),
      createdAt: token.createdAt,
      createdBy: token.createdBy,
    }));
    return { tokens };
  }

  @Handles(commands.revoke, 'rest')
  revoke({ name }: InputOf<typeof commands.revoke>, caller: Caller) {
    return this.store.change(caller, (state) => revokeToken(state, name));
  }

  /** The admin token gets its answer while NATS is down too, so that the console can open and say so. */
  @Handles(commands.describeCaller, 'rest')
  describeCaller(_: object, { user }: Caller) {
    const { state } = this.store.events;
    const token = state.tokens.find(({ name }) => name === user);
    return token ? holderOf(state, token) : { name: user, scope: 'admin' as const, tenant: null };
  }

  @Handles(commands.readAuditLog, 'rest')
  async readAuditLog(input: InputOf<typeof commands.readAuditLog>) {
    return commands.readAuditLog.output.parse(await this.auditLog.read(input));
  }
}

function holderOf({ tenants }: ClusterState, { name, scope, tenantId }: StoredToken) {
  const tenant = tenants.find(({ id }) => id === tenantId)?.name ?? `(dropped tenant ${String(tenantId)})`;
  return { name, scope, tenant: tenantId === undefined ? null : tenant };
}
