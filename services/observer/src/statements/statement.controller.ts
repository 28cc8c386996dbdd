/** The statement views and FLUSH PLAN CACHE. Each server answers for itself, and whichever is asked collects from all. */
import {
  errors,
  findTenant,
  flushPlanCache,
  flushServerPlans,
  PAGE_ROWS_MAX,
  readAudit,
  readServerRows,
  SYS_TENANT_ID,
  statementViews as views,
  transactionViews,
  type Caller,
  type InputOf,
  type Outcome,
  type OutputOf,
  type Topology,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import { askServers, Bus, Handles, Supplies, TopologyWatcher } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { fitPage, gatherRows } from '../audit/pages';
import { ReplicaManager } from '../replicas/replica-manager';
import { ThreadPool } from '../threads/thread-pool';
import { mergeAuditPages } from './audit-rows';
import { planCacheRow, SERVER_ROW_MAKERS } from './server-rows';
import { THREAD_ROW_MAKERS } from './thread-rows';
import { WatchedTenant } from './watched-tenant';

/** REST's answer is one bus message, so it has only the latest of the audit. SQL reads all of it. */
const REST_AUDIT_REQUESTS_MAX = 2000;
const FLUSH_TIMEOUT_MS = 5000;

@Controller()
export class StatementController {
  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(ThreadPool) private readonly pool: ThreadPool,
    @Inject(ReplicaManager) private readonly manager: ReplicaManager,
  ) {}

  @Handles(readAudit, 'server')
  async readAudit({ tenantId, afterRequestId, limit }: InputOf<typeof readAudit>) {
    const { newestRequestId } = this.pool.counts;
    const pages = await this.pool.askAll('readAudit', tenantId, afterRequestId, limit);
    return { ...mergeAuditPages(pages, newestRequestId, limit), newestRequestId };
  }

  @Supplies(views.audit)
  audit(caller: Caller, silentServers: Set<string>) {
    return this.gather(views.audit, caller, silentServers);
  }

  @Supplies(views.sessions)
  sessions(caller: Caller, silentServers: Set<string>) {
    return this.gather(views.sessions, caller, silentServers);
  }

  @Supplies(views.statistics)
  statistics(caller: Caller, silentServers: Set<string>) {
    return this.gather(views.statistics, caller, silentServers);
  }

  @Supplies(views.planCaches)
  planCaches(caller: Caller, silentServers: Set<string>) {
    return this.gather(views.planCaches, caller, silentServers);
  }

  @Supplies(views.plans)
  plans(caller: Caller, silentServers: Set<string>) {
    return this.gather(views.plans, caller, silentServers);
  }

  @Supplies(views.planSteps)
  planSteps(caller: Caller, silentServers: Set<string>) {
    return this.gather(views.planSteps, caller, silentServers);
  }

  @Supplies(views.traceRules)
  traceRules(caller: Caller, silentServers: Set<string>) {
    return this.gather(views.traceRules, caller, silentServers);
  }

  @Supplies(transactionViews.locks)
  locks(caller: Caller, silentServers: Set<string>) {
    return this.gather(transactionViews.locks, caller, silentServers);
  }

  @Supplies(transactionViews.participants)
  participants(caller: Caller, silentServers: Set<string>) {
    return this.gather(transactionViews.participants, caller, silentServers);
  }

  @Supplies(transactionViews.deadlocks)
  deadlocks(caller: Caller, silentServers: Set<string>) {
    return this.gather(transactionViews.deadlocks, caller, silentServers);
  }

  @Handles(flushPlanCache)
  async flush({ tenants, ...choice }: InputOf<typeof flushPlanCache>, caller: Caller): Promise<Outcome> {
    const topology = await this.topology.require();
    const tenantIds = chooseTenants(topology, tenants, caller);
    const request = {
      servers: topology.servers,
      timeoutMs: FLUSH_TIMEOUT_MS,
      silentServers: new Set<string>(),
    };
    await askServers(this.bus, flushServerPlans, { ...choice, tenantIds }, request);
    const warnings = [...request.silentServers].map((address) => {
      const { errno, sqlState, message } = errors.unavailable(`Server ${address}`, 'it may keep its plans');
      return { errno, sqlState, message };
    });
    return { changed: true, warnings };
  }

  private async gather<V extends View>(
    view: V,
    { tenantId }: Caller,
    silentServers: Set<string>,
  ): Promise<ViewRow<V>[]> {
    const rows = await gatherRows(this.bus, {
      view,
      tenantId,
      servers: this.topology.current?.servers ?? [],
      onSilent: (address) => silentServers.add(address),
      auditedRequestsMax: REST_AUDIT_REQUESTS_MAX,
    });
    return rows as ViewRow<V>[];
  }

  @Handles(readServerRows, 'server')
  async ownRows({
    view,
    tenantId,
    offset,
  }: InputOf<typeof readServerRows>): Promise<OutputOf<typeof readServerRows>> {
    const all = await this.allOwnRows(view, tenantId);
    const rows = fitPage(all.slice(offset, offset + PAGE_ROWS_MAX), (row) => ({ row }));
    return { rows, hasMore: offset + rows.length < all.length };
  }

  @Handles(flushServerPlans, 'server')
  async flushOwn(choice: InputOf<typeof flushServerPlans>): Promise<OutputOf<typeof flushServerPlans>> {
    await this.pool.askAll('flushPlans', choice);
    return {};
  }

  private async threadRows(view: string, tenantId: number | undefined): Promise<ViewRow[]> {
    return (await this.pool.askAll('listRows', view, tenantId)).flat();
  }

  private async allOwnRows(view: string, tenantId: number | undefined): Promise<ViewRow[]> {
    if (THREAD_ROW_MAKERS.has(view)) return this.threadRows(view, tenantId);
    const tenants = await WatchedTenant.list(this.manager.replicas, this.pool, tenantId);
    if (view === views.planCaches.name) {
      const plans = await this.threadRows(views.plans.name, tenantId);
      return tenants.map((tenant) => planCacheRow(tenant, plans));
    }
    const makeRows = SERVER_ROW_MAKERS.get(view);
    if (makeRows === undefined) throw errors.noSuchTable('oceanbase', view);
    return tenants.flatMap(makeRows);
  }
}

/** Without names, sys means all tenants, and any other itself. */
function chooseTenants(topology: Topology, names: readonly string[] | undefined, caller: Caller): number[] {
  if (caller.tenantId !== SYS_TENANT_ID) {
    if (names?.some((name) => findTenant(topology, name)?.id !== caller.tenantId))
      throw errors.privilegeNeeded('sys tenant');
    return [caller.tenantId];
  }
  if (names === undefined || names.includes('all')) return topology.tenants.map(({ id }) => id);
  return names.map((name) => {
    const tenant = findTenant(topology, name);
    if (tenant === undefined) throw errors.unknownTenant(name);
    return tenant.id;
  });
}
