/** Runs each alarm type's rules at their interval. One that fails or is slow holds up no other. */
import { PlannedRestarts } from './planned-restarts';
import { messageOf } from '@atoll/contracts';
import { evaluateInstant, parseQuery } from '@atoll/promql';
import { BackgroundJob, LOGGER, SerialQueue, SETTINGS, type Logger } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import type { EngineSettings } from '../settings';
import { AlertStore } from '../state/alert-store';
import { MetricStore } from '../store/metric-store';
import { Detector } from './detector';
import type { Observation } from './findings';
import { readRules } from './rule-file';

const TICK_MS = 500;

interface Group {
  readonly detector: Detector;
  dueMs: number;
  running?: Promise<void>;
  problem: string | null;
  /** By query, at the last run. */
  seriesCounts?: ReadonlyMap<string, number>;
}

@Injectable()
export class RuleRunner extends BackgroundJob {
  private groups = new Map<string, Group>();
  private loadedYaml: string | undefined;
  private readonly loading = new SerialQueue();
  /** By then every target has been scraped, and the services that started with the engine are up. */
  private warmMs = Infinity;

  constructor(
    @Inject(AlertStore) private readonly store: AlertStore,
    @Inject(MetricStore) private readonly metrics: MetricStore,
    @Inject(PlannedRestarts) private readonly restarts: PlannedRestarts,
    @Inject(SETTINGS) private readonly settings: EngineSettings,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    super('Running the rules', TICK_MS, logger);
  }

  override onApplicationBootstrap(): void {
    this.warmMs = performance.now() + 2 * this.settings.ATOLL_SCRAPE_INTERVAL;
    super.onApplicationBootstrap();
  }

  override async onModuleDestroy(): Promise<void> {
    await super.onModuleDestroy();
    await Promise.all([...this.groups.values()].flatMap(({ running }) => running ?? []));
  }

  async list() {
    await this.load();
    const rules = [...this.groups.values()].flatMap(({ detector, problem, seriesCounts }) =>
      detector.rules.map(
        ({ type, name, level, expression, query, durationSeconds, intervalSeconds, isBuiltIn }) => ({
          type,
          name,
          level,
          expression,
          query,
          durationSeconds,
          intervalSeconds,
          isBuiltIn,
          problem,
          seriesCount: seriesCounts?.get(query) ?? null,
        }),
      ),
    );
    return { yaml: this.store.current.rulesYaml, rules };
  }

  /** A type whose rules are the same keeps its timers. */
  private load(): Promise<void> {
    return this.loading.run(async () => {
      const yaml = this.store.current.rulesYaml;
      if (yaml === this.loadedYaml) return;
      const all = await readRules(yaml);
      const groups = [...new Set(all.map(({ type }) => type))].map((type): [string, Group] => {
        const rules = all.filter((rule) => rule.type === type);
        const known = this.groups.get(type);
        if (known !== undefined && isDeepStrictEqual(known.detector.rules, rules)) return [type, known];
        return [type, { detector: new Detector(type, rules), dueMs: this.warmMs, problem: null }];
      });
      this.groups = new Map(groups);
      this.loadedYaml = yaml;
    });
  }

  protected async repeat(): Promise<void> {
    await this.load();
    for (const group of this.groups.values()) {
      if (group.running !== undefined || performance.now() < group.dueMs) continue;
      group.dueMs =
        performance.now() +
        1000 * Math.min(...group.detector.rules.map(({ intervalSeconds }) => intervalSeconds));
      group.running = this.run(group).finally(() => (group.running = undefined));
    }
    await this.store.changeInBatches(({ active }) =>
      [...active.values()]
        .filter(({ finding }) => finding.source === 'rule' && !this.groups.has(finding.type))
        .map(({ id }) => ({ type: 'alert-resolved', id })),
    );
  }

  /** A query that fails leaves the type's alerts as they are. */
  private async run(group: Group): Promise<void> {
    const { detector } = group;
    const nowMs = Date.now();
    try {
      const results = new Map<string, readonly Observation[]>();
      for (const { query } of detector.rules)
        if (!results.has(query)) results.set(query, await this.ask(query, nowMs));
      if (this.groups.get(detector.type) === group)
        await this.store.changeInBatches(detector.observe(results, this.store.current, nowMs));
      group.seriesCounts = new Map([...results].map(([query, { length }]) => [query, length]));
      group.problem = null;
    } catch (error) {
      if (messageOf(error) !== group.problem)
        this.logger.warn({ err: error, rule: detector.type }, 'A rule failed');
      group.problem = messageOf(error);
    }
  }

  private async ask(query: string, nowMs: number): Promise<readonly Observation[]> {
    const limits = { samplesMax: this.settings.ATOLL_QUERY_SAMPLES_MAX };
    const result = await evaluateInstant(parseQuery(query), this.metrics.source('rule'), nowMs, limits);
    if (result.type === 'vector') return result.samples.filter((each) => !this.restarts.explains(each));
    if (result.type === 'scalar') return [{ labels: {}, value: result.value }];
    throw new Error(`its query gives a ${result.type}, not an instant vector`);
  }
}
