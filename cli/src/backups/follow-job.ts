import { errors, type ViewRow } from '@atoll/contracts';
import { setTimeout } from 'node:timers/promises';
import { withProgress } from '../progress-bar';

const POLL_INTERVAL_MS = 100;

export interface FollowedJob<Row> {
  readonly label: string;
  /** From 0 to 1, and undefined once it has ended. */
  shareDone(): Promise<number | undefined>;
  /** Its row in the history. */
  outcome(): Promise<Row | undefined>;
  cancel(): Promise<unknown>;
}

/** Shows a job's progress until it ends, and fails if the job does. Ctrl-C cancels it, and a second one only leaves. */
export async function followJob<Row extends ViewRow>(job: FollowedJob<Row>): Promise<Row> {
  const cancel = () => void job.cancel().catch(() => undefined);
  process.once('SIGINT', cancel);
  let share: number | undefined = 0;
  const watch = async () => {
    for (; share !== undefined; await setTimeout(POLL_INTERVAL_MS))
      share = await job.shareDone().catch((error: unknown) => {
        // The job outlives a restart of its service.
        if (!errors.unavailable.matches(error)) throw error;
        return share;
      });
  };
  await withProgress(job.label, () => share ?? 1, watch).finally(() => process.off('SIGINT', cancel));
  const row = await job.outcome();
  if (row?.RESULT !== 0) throw new Error(String(row?.COMMENT ?? 'The job is not in the history.'));
  return row;
}
