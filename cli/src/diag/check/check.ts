/** `atoll diag check`. */
import { completeHints } from '../../hints';
import { messageOf } from '@atoll/contracts';
import { join } from 'node:path';
import { drawTable } from '../../text';
import { ClusterStatus } from '../cluster-status';
import { targetOf, type ClusterLocation } from '../config';
import { stampOf, storeResult } from '../result-files';
import { REPORTS, type TaskResult } from './report';
import { TASKS, type Subject, type Task } from './tasks';

export interface CheckOptions {
  readonly c?: string;
  readonly cases?: string;
  readonly observer_tasks?: string;
  readonly report_type: keyof typeof REPORTS;
  readonly store_dir: string;
}

export function listTasks(): void {
  const rows = TASKS.map(({ name, severity, firesWhen }) => [name, severity, firesWhen]);
  console.log(drawTable(['task', 'severity', 'fires when'], rows));
}

export async function runTasks(clusterLocation: ClusterLocation, options: CheckOptions): Promise<void> {
  const tasks = chooseTasks(options);
  const clusterStatus = await ClusterStatus.collect(targetOf(clusterLocation));
  const results = await Promise.all(tasks.map((task) => runTask(task, clusterStatus)));
  const path = join(options.store_dir, `check_report_${stampOf(new Date())}.${options.report_type}`);
  console.log(REPORTS.table(results));
  for (const name of clusterStatus.silent) console.log(`${name} does not answer, so it was not checked.`);
  storeResult(path, REPORTS[options.report_type](results));
  console.log(`\nThe report is in ${path}`);
}

export async function runTask(
  { name: task, severity, remedy, find }: Task,
  cluster: Subject,
): Promise<TaskResult> {
  try {
    const findings = await find(cluster);
    return findings.length > 0
      ? { task, status: severity, findings, remedy: completeHints(remedy) }
      : { task, status: 'pass', findings };
  } catch (error) {
    return { task, status: 'fail', findings: [`It could not be run: ${messageOf(error)}`] };
  }
}

function chooseTasks({ cases, observer_tasks: names }: CheckOptions): readonly Task[] {
  const split = (list: string | undefined) => list?.split(/[,;]/).map((item) => item.trim()) ?? [];
  const patterns = [...split(cases).map((group) => `${group}.*`), ...split(names)];
  const fits = (pattern: string, { name }: Task) =>
    pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
  const unknown = patterns.find((pattern) => !TASKS.some((task) => fits(pattern, task)));
  if (unknown !== undefined)
    throw new Error(`There is no task "${unknown}". "atoll diag check list" lists them.`);
  return TASKS.filter((task) => patterns.length === 0 || patterns.some((pattern) => fits(pattern, task)));
}
