/** A tenant's users and their grants. Each route is one statement, so it takes effect whole or not at all. */
import { errors, sqlCommands as commands, type Caller, type InputOf } from '@atoll/contracts';
import { Handles } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { SqlClient, type SqlTarget } from './sql-client';

type Input<Name extends keyof typeof commands> = InputOf<(typeof commands)[Name]>;

const ROWS_MAX = 100_000;

/** For a session with NO_BACKSLASH_ESCAPES. */
const quoteText = (text: string) => `'${text.replaceAll("'", "''")}'`;
const quoteName = (name: string) => (name === '*' ? name : `\`${name.replaceAll('`', '``')}\``);
const accountOf = ({ name, host }: Input<'dropUser'>) => `${quoteText(name)}@${quoteText(host)}`;
const privilegesOf = ({ privileges, database, table }: Input<'revoke'>) =>
  `${privileges.join(', ')} ON ${quoteName(database)}.${quoteName(table)}`;

@Controller()
export class AccountController {
  constructor(@Inject(SqlClient) private readonly client: SqlClient) {}

  @Handles(commands.listUsers, 'rest')
  async listUsers(input: Input<'listUsers'>, caller: Caller) {
    const rows = await this.query(
      input,
      caller,
      'SELECT user, host, account_locked FROM mysql.user ORDER BY 1, 2',
    );
    return {
      users: rows.map(([name, host, locked]) => ({
        name: name ?? '',
        host: host ?? '',
        locked: locked === 'Y',
      })),
    };
  }

  @Handles(commands.createUser, 'rest')
  createUser(input: Input<'createUser'>, caller: Caller) {
    return this.change(
      input,
      caller,
      `CREATE USER ${accountOf(input)} IDENTIFIED BY ${quoteText(input.password)}`,
    );
  }

  @Handles(commands.alterUser, 'rest')
  alterUser(input: Input<'alterUser'>, caller: Caller) {
    const { password, locked } = input;
    const clauses = [
      ...(password === undefined ? [] : [`IDENTIFIED BY ${quoteText(password)}`]),
      ...(locked === undefined ? [] : [locked ? 'ACCOUNT LOCK' : 'ACCOUNT UNLOCK']),
    ];
    if (clauses.length === 0) throw errors.invalidArgument('give password or locked');
    return this.change(input, caller, `ALTER USER ${accountOf(input)} ${clauses.join(' ')}`);
  }

  @Handles(commands.dropUser, 'rest')
  dropUser(input: Input<'dropUser'>, caller: Caller) {
    return this.change(input, caller, `DROP USER ${accountOf(input)}`);
  }

  @Handles(commands.listGrants, 'rest')
  async listGrants(input: Input<'listGrants'>, caller: Caller) {
    const rows = await this.query(input, caller, `SHOW GRANTS FOR ${accountOf(input)}`);
    return { grants: rows.map(([grant]) => grant ?? '') };
  }

  @Handles(commands.grant, 'rest')
  grant(input: Input<'grant'>, caller: Caller) {
    const option = input.withGrantOption ? ' WITH GRANT OPTION' : '';
    return this.change(input, caller, `GRANT ${privilegesOf(input)} TO ${accountOf(input)}${option}`);
  }

  @Handles(commands.revoke, 'rest')
  revoke(input: Input<'revoke'>, caller: Caller) {
    return this.change(input, caller, `REVOKE ${privilegesOf(input)} FROM ${accountOf(input)}`);
  }

  private async change(target: SqlTarget, caller: Caller, sql: string) {
    await this.query(target, caller, sql);
    return { changed: true };
  }

  private query({ tenant, login }: SqlTarget, caller: Caller, sql: string) {
    return this.client.withSession({ tenant, login }, caller, async (session) => {
      // The tenant's own sql_mode must not decide where a quoted text ends.
      await session.run("SET sql_mode = 'NO_BACKSLASH_ESCAPES'", 0);
      const { rows, isTruncated } = await session.run(sql, ROWS_MAX);
      if (isTruncated) throw errors.notSupported('A list of accounts or grants that is this long');
      return rows;
    });
  }
}
