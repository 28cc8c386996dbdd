/** Alerts as the API shows them. */
import { errors, type Alert, type alertCommands, type InputOf, type Mask } from '@atoll/contracts';
import type { AlertRecord, AlertState } from '../state/state';
import { masksInForce, matches, variablesOf } from './matching';

export function listAlerts(state: AlertState, filter: InputOf<typeof alertCommands.listAlerts>) {
  const { status, type, tenant, level, limit, offset } = filter;
  const masks = masksInForce(state.masks, Date.now());
  const isActive = ({ resolvedAt }: AlertRecord) => resolvedAt === null;
  const found = [...state.alerts.values()]
    .filter((alert) => status === undefined || isActive(alert) === (status === 'Active'))
    .filter(({ finding }) => type === undefined || type === finding.type)
    .filter(({ finding }) => level === undefined || level === finding.level)
    .filter(({ finding }) => tenant === undefined || tenant === finding.variables.tenant_name)
    .sort((left, right) => Number(isActive(right)) - Number(isActive(left)) || right.id - left.id);
  return {
    alerts: found.slice(offset, offset + limit).map((alert) => describe(alert, masks)),
    total: found.length,
  };
}

export function readAlert(state: AlertState, id: number): Alert {
  return describe(requireAlert(state, id), masksInForce(state.masks, Date.now()));
}

export function requireAlert({ alerts }: AlertState, id: number): AlertRecord {
  const alert = alerts.get(id);
  if (alert === undefined) throw errors.doesNotExist('Alert', id);
  return alert;
}

function describe(alert: AlertRecord, masks: readonly Mask[]): Alert {
  const { id, activeAt, resolvedAt, history } = alert;
  const { type, target, level, query, threshold } = alert.finding;
  const labels = variablesOf(alert);
  const { alarm_name: name = '', alarm_summary: summary = '', alarm_description: description = '' } = labels;
  const status = resolvedAt === null ? 'Active' : 'Inactive';
  const maskedBy = masks.find(({ match }) => matches(match, labels))?.id ?? null;
  return {
    id,
    type,
    name,
    target,
    level,
    status,
    summary,
    description,
    activeAt,
    resolvedAt,
    query,
    threshold,
    maskedBy,
    history,
    labels,
  };
}
