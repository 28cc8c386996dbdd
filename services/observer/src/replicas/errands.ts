/** Work on a leader that outlasts a bus request. Whoever wants it asks again, under the same name, until it has a result. */
import { errors } from '@atoll/contracts';
import { pause } from '@atoll/service-kit';

const RUNNING_MAX = 16;
/** A request waits this long for the result, which spares short errands the polling. */
const PATIENCE_MS = 1000;
/** A result that nobody has fetched for so long is forgotten. */
const KEPT_MS = 60_000;

interface Errand {
  readonly outcome: Promise<unknown>;
  readonly ended: Promise<unknown>;
  readonly snapshot: bigint | undefined;
}

export class Errands {
  private readonly all = new Map<string, Errand>();
  private readonly running = new Set<Errand>();

  /** Storage keeps `snapshot` readable while the errand runs. A failure is told once; asking again then starts anew. */
  async advance<Result>(
    name: string,
    start: () => Promise<Result>,
    snapshot?: bigint,
  ): Promise<Result | undefined> {
    const errand = this.all.get(name) ?? this.start(name, start, snapshot);
    await Promise.race([errand.ended, pause(PATIENCE_MS)]);
    if (this.running.has(errand)) return undefined;
    this.all.delete(name);
    return (await errand.outcome) as Result;
  }

  get snapshots(): bigint[] {
    return [...this.running].flatMap(({ snapshot }) => snapshot ?? []);
  }

  /** They may hold locks that a new epoch would not know of. */
  async settle(): Promise<void> {
    await Promise.all([...this.running].map(({ ended }) => ended));
  }

  private start(name: string, start: () => Promise<unknown>, snapshot: bigint | undefined): Errand {
    if (this.running.size >= RUNNING_MAX)
      throw errors.unavailable('The leader', `it has ${RUNNING_MAX} errands already`);
    const outcome = start();
    const end = () => {
      this.running.delete(errand);
      setTimeout(() => this.all.get(name) === errand && this.all.delete(name), KEPT_MS).unref();
    };
    const errand: Errand = { outcome, snapshot, ended: outcome.then(end, end) };
    this.all.set(name, errand);
    this.running.add(errand);
    return errand;
  }
}
