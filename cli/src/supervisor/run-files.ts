/** The files that say who runs a data directory: the supervisor's lock, and the list of its children. */
import { linkSync, rmSync } from 'node:fs';
import { z } from 'zod';
import type { DataDirectory } from '../suite/data-directory';
import {
  endProcess,
  identify,
  isRunning,
  processIdentitySchema,
  type ProcessIdentity,
} from './process-identity';

const LOCK = 'supervisor.lock';
const CHILDREN = 'children.json';
export const STOP_TIMEOUT_MS = 30_000;

const childrenSchema = z.array(
  processIdentitySchema.extend({ stopOrder: z.int(), stopSignal: z.enum(['SIGTERM', 'SIGINT']) }),
);
export type ChildRecord = z.infer<typeof childrenSchema>[number];

export function findSupervisor(directory: DataDirectory): ProcessIdentity | undefined {
  const holder = directory.read(LOCK, processIdentitySchema);
  return holder && isRunning(holder) ? holder : undefined;
}

/** Takes the data directory for this process, and returns how to give it back. */
export function lock(directory: DataDirectory): () => void {
  const claim = `${LOCK}.${process.pid}`;
  directory.write(claim, JSON.stringify(identify(process.pid)));
  try {
    const stale = directory.read(LOCK, processIdentitySchema);
    if (stale !== undefined && !isRunning(stale)) rmSync(directory.pathOf(LOCK), { force: true });
    // A link fails if the name exists, and the file is whole from the moment that it does.
    linkSync(directory.pathOf(claim), directory.pathOf(LOCK));
  } catch (error) {
    const holder = findSupervisor(directory);
    if (holder === undefined) throw error;
    throw new Error(
      `The data directory ${directory.path} is in use by Atoll (process ${holder.pid}). Stop it with "atoll down", or pass another --data-dir.`,
      { cause: error },
    );
  } finally {
    rmSync(directory.pathOf(claim));
  }
  return () => rmSync(directory.pathOf(LOCK), { force: true });
}

export function recordChildren(directory: DataDirectory, children: readonly ChildRecord[]): void {
  directory.write(CHILDREN, JSON.stringify(children));
}

/** Runs `stop` on groups of the same stop order, one group after another. */
export async function inStopOrder<Item extends { readonly stopOrder: number }>(
  items: readonly Item[],
  stop: (item: Item) => Promise<void>,
): Promise<void> {
  for (const order of [...new Set(items.map(({ stopOrder }) => stopOrder))].sort()) {
    await Promise.all(items.filter(({ stopOrder }) => stopOrder === order).map(stop));
  }
}

/** Ends the children of a supervisor that was killed, and returns how many there were. */
export async function endLeftovers(directory: DataDirectory): Promise<number> {
  const leftovers = (directory.read(CHILDREN, childrenSchema) ?? []).filter(isRunning);
  await inStopOrder(leftovers, (child) => endProcess(child, child.stopSignal, STOP_TIMEOUT_MS));
  return leftovers.length;
}
