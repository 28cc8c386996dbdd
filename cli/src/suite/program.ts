import type { SpawnOptions } from 'node:child_process';

/** Something that a process is, as `atoll status` lists it. A process has several with `--single-process`. */
export interface Member {
  readonly name: string;
  readonly service: string;
  readonly zone: string | null;
  readonly sqlPort: number | null;
  readonly httpPort: number | null;
  readonly rpcPort?: number;
  readonly obkvPort?: number;
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Launch {
  readonly command: string;
  readonly arguments: readonly string[];
  readonly options?: Pick<SpawnOptions, 'env' | 'uid' | 'gid' | 'cwd'>;
}

/** How to run one process of the suite. */
export interface Program {
  readonly name: string;
  /** Where its standard output and error go, if they are not its log. */
  readonly outputPath?: string;
  readonly members: readonly Member[];
  /** The version that it is to run, if it is one of Atoll's own. */
  readonly release?: () => string;
  /** A risk that running it brings, which the operator should remove. */
  readonly warning?: string;
  readonly ports: readonly number[];
  /** All of its ports if its next process can take them from the supervisor, and else none. They stay open through a restart. */
  readonly inheritedAddresses?: () => readonly Address[];
  /** Programs stop in rising order of this, so that each outlives those that use it. */
  readonly stopOrder: number;
  readonly stopSignal: 'SIGTERM' | 'SIGINT';
  /** Runs before every start. */
  prepare(): Launch | Promise<Launch>;
  /** Asked every second while it runs: what is wrong that it cannot report or mend by itself. */
  examine?(): { readonly problem: string; readonly needsRestart: boolean } | undefined;
  /** Whether it answers at all, in good health or not. Undefined if it could not be asked. Without this, a hang goes unnoticed. */
  answers?(): Promise<boolean | undefined>;
  /** Why it does not answer yet, if it does not. */
  findProblem(): Promise<string | undefined>;
}
