import { errors } from '@atoll/contracts';
import { sameName, type AccountDefinition, type Grant } from '../schema/definitions';
import { ALL, DATABASE_PRIVILEGES, routineIn, type Privilege } from '../schema/privileges';
import { likeMatcher } from '../types/like';

/** A privilege that a statement needs. */
export interface Need {
  readonly privilege: Privilege;
  /** Another that will do. */
  readonly alternative?: Privilege;
  readonly database: string;
  readonly table: string;
}

function coversDatabase(grant: Grant, database: string): boolean {
  if (grant.database === ALL) return true;
  if (database === ALL) return false;
  return (
    sameName(grant.database, database) ||
    (grant.table === ALL && likeMatcher(grant.database.toLowerCase())(database.toLowerCase()))
  );
}

function covers(grant: Grant, database: string, table: string): boolean {
  return coversDatabase(grant, database) && (grant.table === ALL || sameName(grant.table, table));
}

/** What one logged-in user may do. A dropped account may do nothing. */
export class Authority {
  private readonly grants: readonly Grant[];

  constructor(
    readonly user: string,
    readonly clientHost: string,
    account: AccountDefinition | undefined,
  ) {
    this.grants = account?.grants ?? [];
  }

  has(privilege: Privilege, database = ALL, table = ALL): boolean {
    return this.grants.some(
      (grant) => grant.privileges.includes(privilege) && covers(grant, database, table),
    );
  }

  /** Whether the user may know that the database, or the table, exists. */
  canSee(database: string, table?: string): boolean {
    const isAboutData = (grant: Grant) =>
      DATABASE_PRIVILEGES.some((each) => each !== 'GRANT OPTION' && grant.privileges.includes(each));
    return this.grants.some(
      (grant) =>
        isAboutData(grant) &&
        (table === undefined ? coversDatabase(grant, database) : covers(grant, database, table)),
    );
  }

  require({ privilege, alternative, database, table }: Need): void {
    if (this.has(privilege, database, table)) return;
    if (alternative !== undefined && this.has(alternative, database, table)) return;
    if (database === ALL) throw errors.privilegeNeeded(privilege);
    if (table === ALL) throw errors.databaseAccessDenied(this.user, this.clientHost, database);
    const command = privilege === 'GRANT OPTION' ? 'GRANT' : privilege;
    const routine = routineIn(table);
    throw routine === undefined
      ? errors.tableAccessDenied(command, this.user, this.clientHost, table)
      : errors.routineAccessDenied(
          command.toLowerCase(),
          this.user,
          this.clientHost,
          `${database}.${routine.name}`,
        );
  }

  /** For GRANT on a pattern. It must be held for this very pattern or for all, as another that matches it may be narrower. */
  requireForPattern(need: Need): void {
    const isHeld = (grant: Grant) =>
      grant.privileges.includes(need.privilege) &&
      grant.table === ALL &&
      (grant.database === ALL || sameName(grant.database, need.database));
    if (need.table !== ALL || !/[%_]/.test(need.database)) return this.require(need);
    if (!this.grants.some(isHeld))
      throw errors.databaseAccessDenied(this.user, this.clientHost, need.database);
  }

  requireAny(...privileges: readonly Privilege[]): void {
    if (!privileges.some((privilege) => this.has(privilege)))
      throw errors.privilegeNeeded(privileges.join(' or '));
  }

  requireVisible(database: string, table?: string): void {
    if (!this.canSee(database, table)) this.require({ privilege: 'SELECT', database, table: table ?? ALL });
  }
}
