/** Input that one statement leaves in the session for a later command, such as the password of the next backup. */
import type { CommandNode, RememberNode } from '../syntax/statement-nodes';
import type { SessionState } from './session-state';

export function remember(session: SessionState, field: string, value: RememberNode['value']): void {
  if (value === undefined) session.remembered.delete(field);
  else session.remembered.set(field, value);
  session.revision++;
}

/** What the statement itself says comes first. */
export function withRecalled(
  session: SessionState,
  { input, recalls = [] }: CommandNode,
): CommandNode['input'] {
  const recalled = recalls.map((field) => [field, input[field] ?? session.remembered.get(field)] as const);
  return { ...input, ...Object.fromEntries(recalled) };
}
