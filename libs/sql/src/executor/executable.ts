import type { AtollError } from '@atoll/contracts';
import type { Need } from '../access/authority';
import type { Binder } from '../binder/binder';
import type { Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { Client, Completion } from '../context/client';
import type { Frame } from '../context/frame';
import type { ResultColumn } from '../context/result';
import type { Plan } from '../planner/plan';

export interface Program {
  /** Undefined for a statement that returns no rows. */
  readonly columns: readonly ResultColumn[] | undefined;
  readonly plan: Plan | undefined;
  /** If it sets `frame.outdated`, it has sent nothing, and will be run again. The caller closes the frame. */
  readonly run: (frame: Frame, client: Client) => Task<Completion>;
}

/** A statement that is ready to run, any number of times and in any session with the same settings. */
export interface Executable extends Program {
  /** The `Tenant.planVersion` that it was made for. */
  readonly version: number;
  readonly slotCount: number;
  readonly needs: readonly Need[];
  readonly tablesRead: readonly Table[];
  /** The tables whose rows it writes or locks. */
  readonly tablesLocked: readonly Table[];
  /** Those that it names as its targets. */
  readonly tablesWritten: readonly Table[];
  readonly writes: boolean;
  readonly isReusable: boolean;
  /** Of parsing and binding, which a cached plan does not repeat. */
  readonly warnings: readonly AtollError[];
}

/** Call this last: planning and compiling add slots. */
export function executableOf(binder: Binder, program: Program, writes: boolean): Executable {
  const { slotCount, needs, isReusable, warnings } = binder;
  const version = binder.session.tenant.planVersion;
  return {
    columns: program.columns,
    plan: program.plan,
    run: program.run,
    version,
    slotCount,
    needs,
    writes,
    isReusable,
    warnings,
    tablesRead: [...binder.tablesRead],
    tablesLocked: [...binder.tablesLocked],
    tablesWritten: [...binder.tablesWritten],
  };
}
