import { startService, type Environment, type RunningService } from '@atoll/service-kit';
import { AlertEndpoints } from './alerts/alert-endpoints';
import { ChannelEndpoints } from './channels/channel-endpoints';
import { Courier } from './channels/courier';
import { ClusterMetrics } from './cluster/cluster-metrics';
import { EngineMetrics } from './cluster/engine-metrics';
import { HostMetrics } from './cluster/host-metrics';
import { TableCensus } from './cluster/table-census';
import { Ledger } from './ledger/ledger';
import { PrometheusApi } from './query/prometheus-api';
import { RuleRunner } from './rules/rule-runner';
import { Scraper } from './scraping/scraper';
import { Services } from './scraping/services';
import { readEngineSettings } from './settings';
import { AuditCollector } from './sql/audit-collector';
import { SqlEndpoints } from './sql/sql-endpoints';
import { Database } from './store/database';
import { MetricStore } from './store/metric-store';

export function start(environment: Environment): Promise<RunningService> {
  return startService('alert-engine', readEngineSettings(environment), [
    Ledger,
    Database,
    MetricStore,
    Services,
    Scraper,
    ClusterMetrics,
    HostMetrics,
    EngineMetrics,
    TableCensus,
    PrometheusApi,
    RuleRunner,
    AlertEndpoints,
    Courier,
    ChannelEndpoints,
    AuditCollector,
    SqlEndpoints,
  ]);
}
