import { errors, SYS_TENANT_ID } from '@atoll/contracts';
import { digestOf, type IdentifiesTokens, type Principal } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { randomBytes } from 'node:crypto';
import { ClusterStore } from '../cluster/cluster-store';

const SECRET_BYTES = 24;
const SECRET_FORM = new RegExp(`^atoll_[\\da-f]{${2 * SECRET_BYTES}}$`);

export function newToken(): { secret: string; digest: string } {
  const secret = `atoll_${randomBytes(SECRET_BYTES).toString('hex')}`;
  return { secret, digest: digestOf(secret).toString('hex') };
}

@Injectable()
export class NamedTokens implements IdentifiesTokens {
  constructor(@Inject(ClusterStore) private readonly store: ClusterStore) {}

  /** It reads the newest events each time, so a revocation through another rootservice counts at once. */
  async identifyToken(secret: string): Promise<Principal | undefined> {
    if (!SECRET_FORM.test(secret)) return undefined;
    const digest = digestOf(secret).toString('hex');
    const { tokens, tenants } = await this.store.state();
    const token = tokens.find((each) => each.digest === digest);
    if (token === undefined) return undefined;
    const { name: user, scope, tenantId = SYS_TENANT_ID } = token;
    const caller = { tenantId, user };
    if (scope !== 'tenant') return { caller, scope };
    // Ids are never reused, so the token does not pass to a later tenant of the same name.
    const tenant = tenants.find(({ id, recycled }) => id === tenantId && recycled === undefined);
    if (tenant?.locked) throw errors.tenantLocked(tenant.name);
    return tenant && { caller, scope, tenant: tenant.name };
  }
}
