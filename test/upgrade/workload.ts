/** Clients that commit two rows at a time through the proxy, and remember what they were told. */
import { messageOf } from '@atoll/contracts';
import { setTimeout } from 'node:timers/promises';
import type { Cluster } from '../support/cluster';
import { eventually } from '../support/waiting';

/** Keeps a transaction open for most of the time, and leaves a small machine some room. */
const THINK_MS = 40;

export class Workload {
  readonly committed: number[] = [];
  readonly failures: { client: number; statement: string; isDisconnection: boolean; message: string }[] = [];
  private lastId = 0;
  private isStopping = false;
  private readonly running: Promise<unknown>;

  constructor(
    private readonly cluster: Cluster,
    clients: number,
  ) {
    this.running = Promise.all(Array.from({ length: clients }, (_, client) => this.work(client)));
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    await this.running;
  }

  private async work(client: number): Promise<void> {
    const connect = () => eventually('the proxy', () => this.cluster.connect({ database: 'test' }));
    let connection = await connect();
    while (!this.isStopping) {
      const id = ++this.lastId;
      let statement = '';
      try {
        await connection.query((statement = 'BEGIN'));
        await connection.execute((statement = 'INSERT INTO halves VALUES (?, 1)'), [id]);
        await setTimeout(THINK_MS);
        await connection.execute((statement = 'INSERT INTO halves VALUES (?, 2)'), [id]);
        await connection.query((statement = 'COMMIT'));
        this.committed.push(id);
      } catch (error) {
        const isDisconnection = (error as { fatal?: boolean }).fatal === true;
        this.failures.push({ client, statement, isDisconnection, message: messageOf(error) });
        connection.destroy();
        connection = await connect();
      }
    }
    await connection.end();
  }
}
