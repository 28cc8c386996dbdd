/** Inserts numbered rows into one tenant, and remembers what it was told of each. */
import type { Connection } from 'mysql2/promise';
import type { Cluster } from '../support/cluster';
import { eventually } from '../support/waiting';

interface Failure {
  readonly errno: number;
  readonly message: string;
}

/** The only error after which a commit may have happened. */
const OUTCOME_UNKNOWN = 4012;

export class Ledger {
  private readonly acknowledged: number[] = [];
  private readonly refused: number[] = [];
  private lastId = 0;

  private constructor(
    private readonly cluster: Cluster,
    readonly login: { readonly user: string; readonly database: string },
  ) {}

  static async create(cluster: Cluster, tenant: string): Promise<Ledger> {
    await cluster.createTenant(tenant);
    const login = { user: `root@${tenant}`, database: 'test' };
    await cluster.query('CREATE TABLE entry (id INT PRIMARY KEY, filler LONGTEXT)', login);
    return new Ledger(cluster, login);
  }

  /** On a connection of its own, unless one is given. */
  async insert(fillerBytes = 0, connection?: Connection): Promise<Failure | undefined> {
    const id = ++this.lastId;
    const sql = `INSERT INTO entry (id, filler) VALUES (${id}, REPEAT('x', ${fillerBytes}))`;
    try {
      await (connection?.query(sql) ?? this.cluster.query(sql, this.login));
      this.acknowledged.push(id);
      return undefined;
    } catch (error) {
      const { errno, message } = error as Failure;
      if (errno > 0 && errno !== OUTCOME_UNKNOWN) this.refused.push(id);
      return { errno, message };
    }
  }

  async awaitWrites(): Promise<void> {
    await eventually('a write to succeed', async () => (await this.insert()) === undefined);
  }

  /** The acknowledged rows that a tenant lacks, and the refused ones that it has. */
  async discrepancies(login = this.login): Promise<string[]> {
    const stored = new Set((await this.cluster.query('SELECT id FROM entry', login)).flat());
    return [
      ...this.acknowledged.filter((id) => !stored.has(id)).map((id) => `${id} is lost`),
      ...this.refused.filter((id) => stored.has(id)).map((id) => `${id} was refused`),
    ];
  }
}
