import { createConnection, type Connection, type ConnectionOptions } from 'mysql2/promise';

/** A server that takes MySQL connections: Atoll, or a MariaDB to compare it with. */
export abstract class SqlServer {
  private readonly connections = new Set<Connection>();

  abstract readonly sqlPort: number;

  async connect(options: ConnectionOptions = {}): Promise<Connection> {
    const connection = await createConnection({
      host: '127.0.0.1',
      port: this.sqlPort,
      user: 'root',
      charset: 'utf8mb4_general_ci',
      supportBigNumbers: true,
      dateStrings: true,
      ...options,
    });
    // Tests kill servers under idle connections.
    connection.on('error', () => undefined);
    this.connections.add(connection);
    return connection;
  }

  /** Runs one statement on a connection of its own. */
  async query(sql: string, options: ConnectionOptions = {}): Promise<unknown[][]> {
    const connection = await this.connect(options);
    try {
      return await rowsOf(connection, sql);
    } finally {
      connection.destroy();
      this.connections.delete(connection);
    }
  }

  protected closeConnections(): void {
    for (const connection of this.connections) connection.destroy();
    this.connections.clear();
  }
}

export async function rowsOf(connection: Connection, sql: string): Promise<unknown[][]> {
  const [rows] = await connection.query({ sql, rowsAsArray: true });
  return rows as unknown[][];
}

/** The number of the error that a statement or a login fails with, or undefined if it succeeds. */
export function errnoOf(attempt: Promise<unknown>): Promise<number | undefined> {
  return attempt.then(
    () => undefined,
    (error: unknown) => (error as { errno?: number }).errno ?? NaN,
  );
}
