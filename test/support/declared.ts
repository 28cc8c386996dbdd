/** All that `contracts` declares, found among its exports so that nothing new can be left out. */
import * as contracts from '@atoll/contracts';
import type { Command, View } from '@atoll/contracts';

function isCommand(value: unknown): value is Command {
  return typeof value === 'object' && value !== null && 'subject' in value && 'input' in value;
}

/** A command is exported by itself, or in a record of commands. */
export const declaredCommands: readonly Command[] = [
  ...new Set(
    Object.values<unknown>(contracts)
      .flatMap((value) => [
        value,
        ...(typeof value === 'object' && value !== null ? Object.values<unknown>({ ...value }) : []),
      ])
      .filter(isCommand),
  ),
];

/** The names that SQL knows a view by, and whether a user tenant has each. */
export function namesOfView(view: View): { name: string; isInUserTenants: boolean }[] {
  const isInUserTenants = view.scope === 'tenant';
  if (view.formerName !== undefined)
    return [view.name, view.formerName].flatMap((name) =>
      namesOfView({ ...view, name, formerName: undefined }),
    );
  if (view.twin !== undefined)
    return [
      { name: view.name, isInUserTenants: false },
      { name: view.twin, isInUserTenants },
    ];
  const hasLocalTwin = view.name.startsWith('GV$') && 'SVR_IP' in view.columns;
  return [view.name, ...(hasLocalTwin ? [view.name.slice(1)] : [])].map((name) => ({
    name,
    isInUserTenants,
  }));
}
