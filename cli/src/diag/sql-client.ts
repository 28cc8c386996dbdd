/** Sends the requests of `atoll diag` through a SQL login of sys, where the admin token is not known. */
import { AtollError, messageOf, type Command, type OutputOf, type RequestOf } from '@atoll/contracts';
import { createConnection } from 'mysql2/promise';
import { z } from 'zod';

export interface SqlLogin {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
}

/** Longer than the longest profile. */
const QUERY_TIMEOUT_US = 90_000_000;
const rowsSchema = z.tuple([z.object({ output: z.string() })]);
const serverErrorSchema = z.object({ errno: z.int().positive(), sqlState: z.string() });

export class SqlClient {
  constructor(private readonly login: SqlLogin) {}

  /** Each request has its own connection, so that several run at once and none outlives the command. */
  async send<C extends Command>(command: C, input: RequestOf<C> & object): Promise<OutputOf<C>> {
    try {
      const connection = await createConnection(this.login);
      try {
        await connection.query(`SET ob_query_timeout = ${QUERY_TIMEOUT_US}`);
        const encoded = Buffer.from(JSON.stringify(input)).toString('base64');
        const [rows] = await connection.query('SHOW DIAGNOSIS ? WITH ?', [command.subject, encoded]);
        const { output } = JSON.parse(rowsSchema.parse(rows)[0].output) as { output: unknown };
        return command.output.parse(output) as OutputOf<C>;
      } finally {
        connection.destroy();
      }
    } catch (error) {
      const { data } = serverErrorSchema.safeParse(error);
      throw data ? new AtollError(data.errno, data.sqlState, messageOf(error)) : error;
    }
  }
}
