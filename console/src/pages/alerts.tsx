/** Alert events, each with its chart, and the masks that keep them quiet. */
import type { Alert, alertCommands, Mask, Match } from '@atoll/contracts';
import { endMask, maskAlert } from '../actions/alerts';
import { startProcess } from '../actions/servers';
import { get, route } from '../api';
import { showTime } from '../format';
import { ActionButton } from '../parts/action';
import { Chart } from '../parts/chart';
import { useCluster, type Cluster } from '../parts/cluster';
import { Badge, Card, Facts, type Tone } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { linkColumn, statusColumn, actionColumn, filtered, Table, timeColumn } from '../parts/table';
import { rateWindowOf, type Span } from '../series';

const LEVEL_NAMES = ['Stopped', 'Critical', 'Warning', 'Caution', 'Reminder'];
const WEEKDAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
/** The most that the API gives at once. */
const ALERTS_MAX = 5000;
/** A chart shows this much before and after its alert. */
const MARGIN_SECONDS = 600;
const DAY_SECONDS = 86_400;

const levelOf = ({ level, status }: Alert) =>
  status === 'Inactive' ? `Resolved, was level ${level}` : `${level} ${LEVEL_NAMES[level - 1] ?? ''}`;

const toneOfAlert = ({ level, status }: Alert): Tone =>
  status === 'Inactive' ? 'plain' : level <= 2 ? 'bad' : 'warning';

/** What it is about, by the names that the commands take. */
function subjectOf({ labels, target }: Alert, { serverName }: Cluster): string {
  const {
    svr_ip: host,
    svr_port: port,
    tenant_name: tenant,
    job,
    instance,
    ob_cluster_name: cluster,
  } = labels;
  const names = [tenant && `tenant ${tenant}`, host && port && serverName(`${host}:${port}`)].filter(Boolean);
  if (names.length > 0) return names.join(' on ');
  if (host !== undefined && target === `svr_ip=${host}`) return `host ${host}`;
  if (job !== undefined) return instance === undefined ? job : `${job} at ${instance}`;
  return cluster !== undefined && /^ob_cluster=[^:]*$/.test(target) ? `cluster ${cluster}` : target;
}

export function describeMatch(match: Match): string {
  const conditions = Object.entries(match).map(
    ([label, values]) => `${label} = ${[values].flat().join(' or ')}`,
  );
  return conditions.join(', ') || 'every alert';
}

function AlertList({
  title,
  status,
  empty,
}: Readonly<{ title: string; status: Alert['status']; empty: string }>) {
  const cluster = useCluster();
  const polled = usePolled(() =>
    get<typeof alertCommands.listAlerts>('/alerts', { status, limit: ALERTS_MAX }),
  );
  const isActive = status === 'Active';
  return (
    <Card title={title}>
      <Loaded from={polled}>
        {({ alerts, total }) => (
          <>
            <Table
              id={isActive ? 'active' : 'resolved'}
              rows={alerts}
              keyOf={({ id }) => id}
              order={isActive ? 'Level' : '-Until'}
              empty={empty}
              columns={{
                Level: statusColumn(levelOf, toneOfAlert),
                Alert: linkColumn(
                  ({ name }) => name,
                  ({ id }) => `#/alerts/${id}`,
                ),
                About: (alert) => subjectOf(alert, cluster),
                Tenant: filtered(({ labels }) => labels.tenant_name ?? ''),
                Since: timeColumn(({ activeAt }) => activeAt),
                ...(isActive
                  ? { Messages: ({ maskedBy }: Alert) => (maskedBy === null ? '' : 'masked') }
                  : { Until: timeColumn(({ resolvedAt }: Alert) => resolvedAt) }),
              }}
            />
            {total > alerts.length && <p class="note">{total - alerts.length} older ones are not shown.</p>}
          </>
        )}
      </Loaded>
    </Card>
  );
}

export function ActiveAlerts() {
  return <AlertList title="Active alerts" status="Active" empty="No alert is active." />;
}

export function Alerts({ id }: { readonly id: string }) {
  if (id !== '') return <OneAlert id={id} />;
  return (
    <>
      <ActiveAlerts />
      <Masks />
      <AlertList title="Resolved alerts" status="Inactive" empty="No alert has ended yet." />
    </>
  );
}

function OneAlert({ id }: { readonly id: string }) {
  const cluster = useCluster();
  const polled = usePolled(() => get<typeof alertCommands.readAlert>(route`/alerts/${id}`));
  return (
    <Loaded from={polled}>
      {(alert) => {
        const { name, summary, description, target, labels } = alert;
        const subject = subjectOf(alert, cluster);
        const stopped = cluster.processes.data?.find(
          (each) => each.state === 'stopped' && (each.name === subject || each.name === labels.job),
        );
        const readable = (text: string) => (target === '' ? text : text.replaceAll(target, () => subject));
        return (
          <Card
            title={subject === '' ? name : `${name}: ${subject}`}
            tools={<Badge tone={toneOfAlert(alert)}>{levelOf(alert)}</Badge>}
          >
            {summary !== `${target} ${name}` && <strong>{readable(summary)}</strong>}
            <p>{readable(description)}</p>
            <div class="chips">
              {stopped && (
                <ActionButton action={startProcess(stopped.name)}>Start {stopped.name}</ActionButton>
              )}
              {alert.maskedBy === null ? (
                <ActionButton action={maskAlert(alert)}>Mask</ActionButton>
              ) : (
                <p class="note">It is masked, and sends no message.</p>
              )}
            </div>
            {alert.query === null ? (
              <p class="empty">It came from another system, so it has no chart.</p>
            ) : (
              <Chart
                title={name}
                threshold={alert.threshold}
                legend="value"
                {...chartOf(alert, alert.query)}
              />
            )}
            <Facts
              of={[
                ...alert.history.map(
                  ({ at, change, level }) => [showTime(at), `${change}, level ${level}`] as const,
                ),
                ...Object.entries(labels),
              ]}
            />
          </Card>
        );
      }}
    </Loaded>
  );
}

/** In whole margins, so that the chart is not made anew at each poll. */
function chartOf({ activeAt, resolvedAt }: Alert, query: string): Span & { query: string } {
  const now = Date.now() / 1000;
  const end = resolvedAt === null ? Infinity : Date.parse(resolvedAt) / 1000 + MARGIN_SECONDS;
  const start = Date.parse(activeAt) / 1000;
  const span = {
    seconds: MARGIN_SECONDS * (1 + Math.ceil((Math.min(end, now) - start) / MARGIN_SECONDS)),
    end: end < now ? end : undefined,
  };
  // The rule's own windows are what its threshold is about. Only rolled-up samples need wider ones.
  const widen = (window: string, minutes: string) =>
    60 * Number(minutes) < rateWindowOf(span) ? `[${rateWindowOf(span)}s]` : window;
  return { ...span, query: now - start < DAY_SECONDS ? query : query.replace(/\[(\d+)m\]/g, widen) };
}

function describeTimes({ startsAt, endsAt, period }: Mask): string {
  const days = period?.weekdays?.map((day) => WEEKDAYS[day - 1]).join(', ') ?? 'daily';
  const parts = [
    period && `${days} ${period.from} to ${period.to} ${period.timeZone}`,
    startsAt && `from ${showTime(startsAt)}`,
    endsAt && `until ${showTime(endsAt)}`,
  ];
  return parts.filter(Boolean).join('; ') || 'always';
}

function Masks() {
  const polled = usePolled(() => get<typeof alertCommands.listMasks>('/alert-masks'));
  return (
    <Card title="Masks">
      <Loaded from={polled}>
        {({ masks }) => (
          <Table
            id="masks"
            rows={masks}
            keyOf={({ id }) => id}
            empty="Nothing is masked. Open an alert to mask it."
            columns={{
              Covers: ({ match }) => describeMatch(match),
              When: describeTimes,
              Now: filtered(({ isInForce }) => (isInForce ? 'in force' : 'waiting')),
              Comment: ({ comment }) => comment,
              Actions: actionColumn(({ id, match }) => (
                <ActionButton action={endMask(id, describeMatch(match))}>End</ActionButton>
              )),
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}
