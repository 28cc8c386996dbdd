/** Sends an operator statement, with what earlier ones left in the session for it, such as the password of the next backup. */
import { AtollError, errors, LocalTime, warningsSchema } from '@atoll/contracts';
import { waitFor, type Task } from '../common/task';
import type { CommandNode, RememberNode } from '../syntax/statement-nodes';
import { formatDateTime, hasZeroPart } from '../types/calendar';
import { isValidDateTime, parseDateTime } from '../types/temporal-text';
import type { SessionState } from './session-state';

const LIST_LENGTH_MAX = 64;

export function remember(session: SessionState, { field, value, adds }: Omit<RememberNode, 'kind'>): void {
  const whole = adds ? [session.remembered.get(field) ?? [], value ?? []].flat() : value;
  if (Array.isArray(whole) && whole.length > LIST_LENGTH_MAX)
    throw errors.notAllowed(`Having more than ${LIST_LENGTH_MAX} ${field}`);
  if (whole === undefined) session.remembered.delete(field);
  else session.remembered.set(field, whole);
  session.revision++;
}

/** What the statement itself says comes first. */
export function* sendCommand(
  session: SessionState,
  { command, input, recalls = [], keepsAs, switches = {} }: CommandNode,
  traceparent: string | undefined,
): Task<void> {
  const written = Object.entries(input).map(
    ([field, value]) => [field, value instanceof LocalTime ? instantOf(session, value) : value] as const,
  );
  const recalled = recalls.map((field) => [field, input[field] ?? session.remembered.get(field)] as const);
  const switched = Object.entries(switches)
    .filter(([, variable]) => session.readVariable(variable, 'session') === 1)
    .map(([field]) => [field, true] as const);
  const whole = Object.fromEntries([...switched, ...written, ...recalled]);
  const { tenant, identity } = session;
  const output = yield* waitFor(tenant.host.sendCommand(command, whole, identity.user, traceparent));
  for (const { errno, sqlState, message } of warningsSchema.safeParse(output).data?.warnings ?? [])
    session.diagnostics.add('Warning', new AtollError(errno, sqlState, message));
  for (const field of recalls) remember(session, { field, value: undefined });
  if (keepsAs !== undefined) remember(session, { field: keepsAs, value: JSON.stringify(output) });
}

/** In ISO 8601. */
function instantOf({ settings }: SessionState, { text }: LocalTime): string {
  const parsed = parseDateTime(text);
  if (
    parsed === undefined ||
    parsed.hasRest ||
    parsed.offsetSeconds !== undefined ||
    hasZeroPart(parsed.fields) ||
    !isValidDateTime(parsed.fields)
  )
    throw errors.invalidArgument(
      `'${text}' is not a time such as '2026-01-31 23:59:59.123456', in the session's time zone`,
    );
  return `${settings.timeZone.toUtc(formatDateTime(parsed.fields)).replace(' ', 'T')}Z`;
}
