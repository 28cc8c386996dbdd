/** What a SQL runtime needs from the process and the thread that it runs in. */
import type { Command, ParameterTexts, Span, View, ViewRow } from '@atoll/contracts';
import type { Meter } from '../common/task';
import type { Clock } from './clock';
import type { FileHost, SpillFile } from './files';

export interface TenantSettings {
  readonly name: string;
  readonly isSys: boolean;
  readonly readOnly: boolean;
  readonly version: string;
  /** The tenant's `compatible`: the newest release whose formats its data may have. */
  readonly dataVersion: string;
  readonly parameters: ParameterTexts;
  readonly transactionBytesMax: number;
  /** What one statement may hold in memory for sorting, grouping and joining. */
  readonly workAreaBytes: number;
  readonly serverAddress: { readonly host: string; readonly rpcPort: number; readonly sqlPort: number };
}

/** How long a statement runs before others get a turn. */
export interface TimeSlice {
  readonly durationMs: number;
  /** Units of work, each about one row, between looks at the clock. */
  readonly workPerCheck: number;
}

/** The tenant's share of the thread. */
export interface Scheduler {
  /** Resolves when this tenant may go on. */
  turn(): Promise<void>;
  /** The running statement leaves much work to the garbage collector. */
  noteLargeHeap(): void;
  readonly meter?: Meter;
}

/** The cluster's other services. */
export interface Services {
  sendCommand(command: Command, input: unknown, user: string, traceparent?: string): Promise<unknown>;
  /** The stored spans of a trace. It waits a little for those with the `awaited` ids, which may be on their way. */
  readSpans(traceId: string, awaited: readonly string[]): Promise<readonly Span[]>;
  /** `onSilent` hears of each server whose rows are missing, as it did not answer. With `isLocal`, only this server's are wanted. */
  readView(
    view: View,
    user: string,
    onSilent?: (address: string) => void,
    isLocal?: boolean,
  ): Promise<readonly ViewRow[]>;
}

export interface RuntimeHost extends Services {
  readonly settings: TenantSettings;
  readonly clock: Clock;
  readonly scheduler: Scheduler;
  /** In place of the engine's own. */
  readonly timeSlice?: TimeSlice;
  readonly files: FileHost;
  createSpillFile(): SpillFile;
}
