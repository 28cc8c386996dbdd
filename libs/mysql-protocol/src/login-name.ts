/** The user name of a login also says which tenant and cluster it is for. */

export const DEFAULT_TENANT = 'test';

export interface LoginName {
  readonly user: string;
  readonly tenant: string;
  readonly cluster: string | undefined;
}

/** Takes `user`, `user@tenant`, `user@tenant#cluster` and `cluster:tenant:user`. */
export function parseLoginName(name: string): LoginName {
  const { user, tenant, cluster } =
    (
      /^(?<user>.*)@(?<tenant>[^@#]*)(?:#(?<cluster>[^@#]*))?$/s.exec(name) ??
      /^(?<cluster>[^:]+):(?<tenant>[^:]+):(?<user>.*)$/s.exec(name)
    )?.groups ?? {};
  return { user: user ?? name, tenant: tenant ?? DEFAULT_TENANT, cluster };
}
