/** Runs the suite of one data directory until it is told to stop. */
import { RestartNotices } from './restart-notices';
import { messageOf } from '@atoll/contracts';
import { loadIdentity } from '@atoll/security';
import { setTimeout } from 'node:timers/promises';
import { readTail } from '../file-tail';
import { selfSignedPathsOf } from '../suite/certificate';
import type { DataDirectory, SuiteChoices } from '../suite/data-directory';
import { programsOf } from '../suite/layout';
import { portsAt, requireFree } from '../suite/ports';
import type { Program } from '../suite/program';
import { Releases } from '../suite/releases';
import { Child } from './child';
import { serveControls, type Controls, type ProcessStatus } from './control-server';
import { endLeftovers, inStopOrder, lock, recordChildren } from './run-files';

const READY_TIMEOUT_MS = 60_000;
const READY_POLL_MS = 100;
/** A process that ends this often in a row while the suite starts will not get going. */
const START_FAILURES_MAX = 4;
const OUTPUT_TAIL_BYTES_MAX = 16 * 1024;

export class Supervisor implements Controls {
  /** Resolves once every process has ended, and the data directory is free. */
  readonly stopped: Promise<void>;
  private children: readonly Child[];
  private readonly childOf: (program: Program) => Child;
  private readonly releases: Releases;
  private readonly notices: RestartNotices;
  private readonly stopping = new AbortController();

  private constructor(
    directory: DataDirectory,
    programs: readonly Program[],
    report: (line: string) => void,
    private readonly readPrograms: () => Promise<Program[]>,
    release: () => void,
  ) {
    this.releases = new Releases(directory);
    this.notices = new RestartNotices(directory, report);
    const onSpawn = () => {
      const records = this.children.flatMap(({ identity, draining, program: { stopOrder, stopSignal } }) =>
        [identity, draining].flatMap((each) => (each ? { ...each, stopOrder, stopSignal } : [])),
      );
      try {
        recordChildren(directory, records);
      } catch (error) {
        // The process runs. Taking this for a failed start would start a second one.
        report(`The list of processes cannot be written: ${messageOf(error)}`);
      }
    };
    this.childOf = (program) =>
      new Child(program, program.outputPath ?? directory.logOf(program.name), { report, onSpawn });
    this.children = programs.map(this.childOf);
    this.stopped = new Promise((resolve) => this.stopping.signal.addEventListener('abort', resolve)).then(
      async () => {
        await inStopOrder(
          this.children.map((child) => ({ child, stopOrder: child.program.stopOrder })),
          ({ child }) => child.stop(),
        );
        release();
        report('Atoll has stopped.');
      },
    );
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => this.stopping.abort());
  }

  static async start(
    directory: DataDirectory,
    options: SuiteChoices & { singleProcess?: boolean },
    report: (line: string) => void,
  ): Promise<Supervisor> {
    directory.create();
    const unlock = lock(directory);
    try {
      await endLeftovers(directory);
      const settings = directory.settingsFor(options);
      const programs = await programsOf(directory, settings, options.singleProcess ?? false);
      const controlPort = portsAt(settings.portOffset).supervisorHttp;
      for (const { name, ports } of [...programs, { name: 'the supervisor', ports: [controlPort] }])
        for (const port of ports) await requireFree(port, name);
      directory.saveSettings(settings);

      const readPrograms = () =>
        programsOf(directory, directory.readSettings(), options.singleProcess ?? false);
      const supervisor: Supervisor = new Supervisor(directory, programs, report, readPrograms, () => {
        server.close();
        unlock();
      });
      const identity = settings.tls ? loadIdentity(selfSignedPathsOf(directory)) : undefined;
      const server = await serveControls(controlPort, settings.adminToken, supervisor, identity);
      for (const child of supervisor.children) await child.start();
      return supervisor;
    } catch (error) {
      unlock();
      throw error;
    }
  }

  get isStopping(): boolean {
    return this.stopping.signal.aborted;
  }

  /** Gives what is still wrong after a minute, if anything is. If a process cannot start at all, it stops the suite and throws. */
  async waitUntilReady(): Promise<string | undefined> {
    try {
      return await this.waitFor(this.children);
    } catch (error) {
      this.stopping.abort();
      await this.stopped;
      throw error;
    }
  }

  list(): ProcessStatus[] {
    return this.children.flatMap((child) => {
      const { program, identity, isWanted, failures } = child;
      return program.members.map((member) => ({
        ...member,
        pid: identity?.pid ?? null,
        state: child.state,
        release: program.release?.(),
        warning: program.warning,
        failure: isWanted && !identity && failures > 0 ? failureOf(child) : child.problem,
      }));
    });
  }

  async startOne(name: string): Promise<void> {
    const child = this.find(name);
    await child.start();
    const problem = await this.waitFor([child]);
    if (problem !== undefined) throw new Error(problem);
  }

  stopOne(name: string): Promise<void> {
    return this.find(name).stop();
  }

  async restartOne(name: string): Promise<void> {
    const child = this.find(name);
    await this.restart(child);
    await this.finishRestart(child);
  }

  /** Starts the observers that the settings have gained, and stops those that they have lost. It does not wait for them to be ready. */
  async reload(): Promise<void> {
    const isObserver = ({ members }: Program) => members.every(({ service }) => service === 'observer');
    const wanted = (await this.readPrograms()).filter(isObserver);
    const gone = this.children.filter(
      ({ program }) => isObserver(program) && !wanted.some(({ name }) => name === program.name),
    );
    for (const child of gone) await child.stop();
    this.children = this.children.filter((child) => !gone.includes(child));
    const isNew = ({ name }: Program) => !this.children.some(({ program }) => program.name === name);
    for (const program of wanted.filter(isNew)) {
      for (const port of program.ports) await requireFree(port, program.name);
      if (this.isStopping || !isNew(program)) return;
      const child = this.childOf(program);
      this.children = [...this.children, child];
      await child.start();
    }
  }

  requireRelease(version: string): void {
    this.releases.require(version);
  }

  /** The choice is on disk before the process stops, so whoever starts it next starts the new release. */
  async replaceOne(name: string, version: string): Promise<void> {
    const namesOf = ({ program }: Child) => program.members.map((member) => member.name);
    const own = this.children.filter(({ program }) => program.release !== undefined);
    const child = own.find((each) => namesOf(each).includes(name));
    if (child === undefined) throw new Error(`There is no service "${name}".`);
    if (child.program.release?.() === version) return;
    this.requireRelease(version);
    this.releases.assign(namesOf(child), version, own.flatMap(namesOf));
    if (!child.isWanted) return;
    await this.restart(child);
    // The upgrade's job waits for the process, and reports one that does not start.
    this.finishRestart(child).catch(() => undefined);
  }

  private async restart(child: Child): Promise<void> {
    await this.notices.begin(child.program);
    if (!this.isStopping) await child.restart(() => !this.isStopping);
  }

  private async finishRestart(child: Child): Promise<void> {
    const problem = await this.waitFor([child]).finally(() => this.notices.end(child.program));
    if (problem !== undefined) throw new Error(problem);
  }

  /** A service's name will do while only one process has it. */
  private find(name: string): Child {
    if (this.isStopping) throw new Error('Atoll is stopping.');
    const [child, ...others] = this.children.filter(
      ({ program }) =>
        program.name === name ||
        program.members.some((member) => member.name === name || member.service === name),
    );
    if (child === undefined || others.length > 0) {
      throw new Error(
        `There is no process "${name}". The processes are: ${this.children.map(({ program }) => program.name).join(', ')}.`,
      );
    }
    if (child.program.members.length > 1 && child.program.name !== name) {
      throw new Error(
        `With --single-process, ${name} shares the process "${child.program.name}", and starts and stops with it.`,
      );
    }
    return child;
  }

  private async waitFor(children: readonly Child[]): Promise<string | undefined> {
    let waiting = children;
    for (
      const deadline = performance.now() + READY_TIMEOUT_MS;
      !this.isStopping;
      await setTimeout(READY_POLL_MS)
    ) {
      const broken = children.find(({ failures }) => failures >= START_FAILURES_MAX);
      if (broken !== undefined) throw new Error(failureOf(broken));
      const problems = await Promise.all(
        waiting.map(async (child) => ({
          child,
          problem: child.identity ? await child.program.findProblem() : 'it is not running',
        })),
      );
      for (const { child, problem } of problems) if (problem === undefined) child.noteReady();
      const [first] = problems.filter(({ problem }) => problem !== undefined);
      if (first === undefined) return undefined;
      if (performance.now() > deadline)
        return `${first.child.program.name} is not ready: ${first.problem ?? ''}. Its output is in ${first.child.logPath}`;
      waiting = problems.filter(({ problem }) => problem !== undefined).map(({ child }) => child);
    }
    return 'it is stopping';
  }
}

function failureOf(child: Child): string {
  return `${child.program.name} ${child.lastEnd}. ${outputTailOf(child)}`;
}

function outputTailOf({ logPath }: Child): string {
  try {
    const { bytes } = readTail(logPath, OUTPUT_TAIL_BYTES_MAX);
    return `The end of ${logPath}: ${bytes.toString().trimEnd().split('\n').at(-1) ?? ''}`;
  } catch {
    return '';
  }
}
