/** Alert events, each with its chart, and the masks that keep them quiet. */
import type { Alert, Mask } from '@atoll/contracts';
import { useState } from 'preact/hooks';
import { get, send } from '../api';
import { showTime } from '../format';
import { Chart } from '../parts/chart';
import { Badge, Card, fieldsOf, Table } from '../parts/layout';
import { Loaded, messageOf, Problem, usePolled } from '../parts/polled';

const LEVEL_NAMES = ['Stopped', 'Critical', 'Warning', 'Caution', 'Reminder'];
const MASK_HOURS = { '1 hour': 1, '8 hours': 8, '1 day': 24, '7 days': 168 };
/** A chart shows this much before and after its alert. */
const MARGIN_SECONDS = 600;

function Level({ alert: { level, status } }: { readonly alert: Alert }) {
  return (
    <Badge tone={status === 'Inactive' ? 'plain' : level <= 2 ? 'bad' : 'warning'}>
      {LEVEL_NAMES[level - 1]}
    </Badge>
  );
}

function AlertList({
  title,
  status,
  empty,
}: {
  readonly title: string;
  readonly status: Alert['status'];
  readonly empty: string;
}) {
  const polled = usePolled(() => get<{ alerts: Alert[]; total: number }>('/alerts', { status, limit: 100 }));
  return (
    <Card title={title}>
      <Loaded from={polled}>
        {({ alerts, total }) => (
          <>
            <Table
              rows={alerts}
              empty={empty}
              columns={{
                Level: (alert) => <Level alert={alert} />,
                Alert: ({ id, name }) => <a href={`#/alerts/${id}`}>{name}</a>,
                Target: ({ target }) => target,
                Since: ({ activeAt }) => showTime(activeAt),
                '': ({ resolvedAt, maskedBy }) =>
                  resolvedAt === null
                    ? maskedBy !== null && <Badge tone="plain">masked</Badge>
                    : `until ${showTime(resolvedAt)}`,
              }}
            />
            {total > alerts.length && <p class="note">{total - alerts.length} more are not shown.</p>}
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
  const polled = usePolled(() => get<Alert>(`/alerts/${encodeURIComponent(id)}`), id);
  const [problem, setProblem] = useState<string>();
  const mask = (event: Event, { type, target }: Alert) => {
    const { hours, comment } = fieldsOf(event);
    const endsAt = new Date(Date.now() + Number(hours) * 3_600_000).toISOString();
    send('POST', '/alert-masks', { match: { alarm_type: type, alarm_target: target }, comment, endsAt }).then(
      polled.refresh,
      (error: unknown) => setProblem(messageOf(error)),
    );
  };
  return (
    <Loaded from={polled}>
      {(alert) => (
        <Card title={alert.name} tools={<Level alert={alert} />}>
          <p>
            <strong>{alert.summary}</strong>
          </p>
          <p>{alert.description}</p>
          {alert.query === null ? (
            <p class="empty">It came from another system, so it has no chart.</p>
          ) : (
            <Chart query={alert.query} threshold={alert.threshold} legend="value" {...spanOf(alert)} />
          )}
          <Problem text={problem} />
          {alert.maskedBy === null ? (
            <form class="row" onSubmit={(event) => mask(event, alert)}>
              <select name="hours" aria-label="For how long">
                {Object.entries(MASK_HOURS).map(([label, hours]) => (
                  <option value={hours}>{label}</option>
                ))}
              </select>
              <input name="comment" aria-label="Why" placeholder="Why" />
              <button>Mask</button>
            </form>
          ) : (
            <p class="note">It is masked, and sends no message.</p>
          )}
          <dl>
            {[
              ...alert.history.map(({ at, change }) => [showTime(at), change]),
              ...Object.entries(alert.labels),
            ].map(([name, value]) => (
              <>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </>
            ))}
          </dl>
        </Card>
      )}
    </Loaded>
  );
}

/** In whole margins, so that the chart is not made anew at each poll. */
function spanOf({ activeAt, resolvedAt }: Alert): { seconds: number; end: number | undefined } {
  const end = resolvedAt === null ? Infinity : Date.parse(resolvedAt) / 1000 + MARGIN_SECONDS;
  const lasted = Math.min(end, Date.now() / 1000) - Date.parse(activeAt) / 1000;
  return {
    seconds: MARGIN_SECONDS * (1 + Math.ceil(lasted / MARGIN_SECONDS)),
    end: end < Date.now() / 1000 ? end : undefined,
  };
}

function Masks() {
  const polled = usePolled(() => get<{ masks: (Mask & { isInForce: boolean })[] }>('/alert-masks'));
  const [problem, setProblem] = useState<string>();
  const end = (id: number) =>
    void send('DELETE', `/alert-masks/${id}`).then(polled.refresh, (error: unknown) =>
      setProblem(messageOf(error)),
    );
  return (
    <Card title="Masks">
      <Problem text={problem} />
      <Loaded from={polled}>
        {({ masks }) => (
          <Table
            rows={masks}
            empty="Nothing is masked. Open an alert to mask it."
            columns={{
              Covers: ({ match }) =>
                Object.entries(match)
                  .map((pair) => pair.join(' = '))
                  .join(', '),
              When: ({ period, endsAt }) =>
                [
                  period && `${period.from} to ${period.to} ${period.timeZone}`,
                  endsAt && `until ${showTime(endsAt)}`,
                ]
                  .filter(Boolean)
                  .join(', ') || 'always',
              Now: ({ isInForce }) => (
                <Badge tone={isInForce ? 'warning' : 'plain'}>{isInForce ? 'in force' : 'waiting'}</Badge>
              ),
              Comment: ({ comment }) => comment,
              '': ({ id }) => <button onClick={() => end(id)}>End</button>,
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}
