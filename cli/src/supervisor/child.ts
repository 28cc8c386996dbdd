/** One supervised process. While it is wanted, it is started again whenever it ends or hangs. */
import { HeldPorts } from './held-ports';
import { messageOf } from '@atoll/contracts';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { Program } from '../suite/program';
import { HangDetector, PROBE_INTERVAL_MS } from './hang-detector';
import { endProcess, identify, type ProcessIdentity } from './process-identity';
import { STOP_TIMEOUT_MS } from './run-files';

const RESTART_DELAY_MS = { first: 100, most: 5000 };
/** A process that lived this long had started well, so its end begins a new count. */
const SETTLED_MS = 10_000;
const EXAMINE_INTERVAL_MS = 1000;

export interface ChildEvents {
  readonly report: (line: string) => void;
  readonly onSpawn: () => void;
}

export class Child {
  identity: ProcessIdentity | undefined;
  /** The process that `restart` has replaced, while it finishes its work. */
  draining: ProcessIdentity | undefined;
  /** How often in a row it has ended by itself soon after starting. A kill from outside does not count. */
  failures = 0;
  lastEnd = '';
  /** What is wrong with it while it runs. */
  problem: string | undefined;
  private hangs = new HangDetector();
  private readonly ports = new HeldPorts();
  private drained: Promise<void> | undefined;
  private stopping: AbortController | undefined;
  private running: Promise<void> | undefined;

  constructor(
    readonly program: Program,
    readonly logPath: string,
    private readonly events: ChildEvents,
  ) {}

  get isWanted(): boolean {
    return this.stopping?.signal.aborted === false;
  }

  get state(): 'running' | 'unresponsive' | 'restarting' | 'stopped' {
    if (this.identity !== undefined) return this.hangs.isUnresponsive ? 'unresponsive' : 'running';
    return this.isWanted ? 'restarting' : 'stopped';
  }

  /** It has answered, so from here on its silence counts. */
  noteReady(): void {
    this.hangs.note(true);
  }

  async start(): Promise<void> {
    if (this.isWanted) return;
    const stopping = new AbortController();
    this.stopping = stopping;
    this.failures = 0;
    const previous = this.running;
    this.running = (async () => {
      await previous;
      await this.keepRunning(stopping.signal);
    })();
    await previous;
  }

  async stop(): Promise<void> {
    this.stopping?.abort();
    const { running } = this;
    if (this.identity !== undefined)
      await endProcess(this.identity, this.program.stopSignal, STOP_TIMEOUT_MS);
    await running;
    await this.drained;
    if (!this.isWanted) this.ports.release();
  }

  /** Where the ports can pass from one process to the next, that one starts while the old one still drains. */
  async restart(mayStart: () => boolean): Promise<void> {
    while (this.draining !== undefined) await this.drained;
    const { identity, program, running } = this;
    const canOverlap = this.isWanted && this.ports.areHeld && Boolean(program.inheritedAddresses?.().length);
    if (identity === undefined || !canOverlap) {
      await this.stop();
      if (mayStart()) await this.start();
      return;
    }
    this.stopping?.abort();
    this.draining = identity;
    this.identity = this.running = undefined;
    this.drained = Promise.all([endProcess(identity, program.stopSignal, STOP_TIMEOUT_MS), running])
      .finally(() => (this.draining = undefined))
      .then(() => undefined);
    await this.start();
    await this.drained;
  }

  private async keepRunning(stopping: AbortSignal): Promise<void> {
    const isWanted = () => !stopping.aborted;
    while (isWanted()) {
      const startedAt = performance.now();
      const { description, wasKilled } = await this.runOnce(isWanted).catch((error: unknown) => ({
        description: `could not start: ${messageOf(error)}`,
        wasKilled: false,
      }));
      if (!isWanted()) return;
      this.lastEnd = description;
      this.failures = wasKilled || performance.now() - startedAt > SETTLED_MS ? 0 : this.failures + 1;
      // Clients are better refused than left waiting for a process that cannot start.
      if (this.failures > 0) this.ports.release();
      this.events.report(
        `${this.program.name} ${description}; starting it again. Its output is in ${this.logPath}`,
      );
      const delayMs = Math.min(RESTART_DELAY_MS.first * 2 ** this.failures, RESTART_DELAY_MS.most);
      await setTimeout(delayMs, undefined, { signal: stopping }).catch(() => undefined);
    }
  }

  /** Each finding is reported, and acted on, once. */
  private examine(): void {
    const { program, identity } = this;
    let finding;
    try {
      finding = program.examine?.();
    } catch {
      // Its files were moved or deleted under it, which is no reason to end it.
      return;
    }
    if (finding === undefined || finding.problem === this.problem || identity === undefined) return;
    this.problem = finding.problem;
    this.events.report(`${program.name}: ${finding.problem}`);
    if (finding.needsRestart) void endProcess(identity, program.stopSignal, STOP_TIMEOUT_MS);
  }

  /** A process that hangs would not see a gentler signal than SIGKILL. */
  private async probe(): Promise<void> {
    const { program, identity, hangs } = this;
    const hasAnswered = await program.answers?.().catch(() => undefined);
    if (hasAnswered === undefined || identity === undefined || identity !== this.identity || hangs.isHung)
      return;
    hangs.note(hasAnswered);
    if (!this.hangs.isHung) return;
    this.events.report(`${program.name} has not answered for ${hangs.silentSeconds} s, so it is killed`);
    await endProcess(identity, 'SIGKILL', STOP_TIMEOUT_MS);
  }

  private async runOnce(isWanted: () => boolean): Promise<{ description: string; wasKilled: boolean }> {
    const launch = await this.program.prepare();
    await this.ports.hold(this.program.inheritedAddresses?.() ?? []);
    if (!isWanted()) return { description: 'was stopped', wasKilled: true };
    const log = openSync(this.logPath, 'a', 0o600);
    // In a process group of its own, so that Ctrl-C reaches only the supervisor, which stops things in order.
    const child = spawn(launch.command, launch.arguments, {
      ...launch.options,
      env: { ...(launch.options?.env ?? process.env), ...this.ports.environment },
      detached: true,
      stdio: ['ignore', log, log, ...this.ports.descriptors],
    });
    closeSync(log);
    const identity = child.pid === undefined ? undefined : identify(child.pid);
    this.identity = identity;
    this.hangs = new HangDetector();
    this.events.onSpawn();
    const isCurrent = () => this.identity === identity;
    const examining = setInterval(() => isCurrent() && this.examine(), EXAMINE_INTERVAL_MS);
    const probing = setInterval(() => isCurrent() && void this.probe(), PROBE_INTERVAL_MS);
    const [code, signal] = (await once(child, 'exit').finally(() => {
      clearInterval(examining);
      clearInterval(probing);
      if (isCurrent()) this.identity = this.problem = undefined;
    })) as [number | null, NodeJS.Signals | null];
    return {
      description: signal === null ? `exited with code ${String(code)}` : `was ended by ${signal}`,
      wasKilled: signal === 'SIGKILL',
    };
  }
}
