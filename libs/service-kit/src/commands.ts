/** How a service takes a command or a view: one decorated method serves both the bus and REST. */
import {
  AtollError,
  errors,
  routesOfView,
  SYS_TENANT_ID,
  type Caller,
  type Command,
  type InputOf,
  type OutputOf,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import type { Logger } from './logger';
import { describeIssues } from './settings';
import { withSpan } from './tracing';

export type CommandHandler<C extends Command = Command> = (
  input: InputOf<C>,
  caller: Caller,
) => OutputOf<C> | Promise<OutputOf<C>>;

export interface CommandRequest {
  readonly input: unknown;
  readonly caller: Caller;
  readonly traceparent: string | undefined;
}

export interface Endpoint {
  readonly command: Command;
  readonly handler: CommandHandler;
}

type Declaration = (instance: object) => Endpoint[];
const declarations = new WeakMap<object, Declaration[]>();

function declare(prototype: object, declaration: Declaration): void {
  declarations.set(prototype, [...(declarations.get(prototype) ?? []), declaration]);
}

/** Makes a provider's method the handler of a command. The compiler checks its signature. */
export function Handles<C extends Command>(command: C) {
  return <Method extends CommandHandler<C>>(
    prototype: object,
    _name: string,
    { value }: TypedPropertyDescriptor<Method>,
  ) => {
    const method = value as CommandHandler;
    declare(prototype, (instance) => [{ command, handler: method.bind(instance) }]);
  };
}

/**
 * Makes a provider's method the source of all rows of a view. Tenants are then shown only their own.
 * It adds to `silentServers` the address of each server whose rows it could not get.
 */
export function Supplies<V extends View>(view: V) {
  type Supplier = (caller: Caller, silentServers: Set<string>) => Promise<readonly ViewRow<V>[]>;
  return <Method extends Supplier>(
    prototype: object,
    _name: string,
    { value }: TypedPropertyDescriptor<Method>,
  ) => {
    const method = value as (caller: Caller, silentServers: Set<string>) => Promise<readonly ViewRow[]>;
    declare(prototype, (instance) => {
      const handler: CommandHandler = async (_input, caller) => {
        const silent = new Set<string>();
        const rows = (await method.call(instance, caller, silent)).filter((row) => isVisible(row, caller));
        return silent.size === 0 ? { rows } : { rows, silentServers: [...silent] };
      };
      return routesOfView(view).map((command) => ({ command, handler }));
    });
  };
}

function isVisible(row: ViewRow, caller: Caller): boolean {
  return caller.tenantId === SYS_TENANT_ID || row.TENANT_ID === null || row.TENANT_ID === caller.tenantId;
}

export function endpointsOf(provider: unknown): Endpoint[] {
  if (typeof provider !== 'object' || provider === null) return [];
  const declared = declarations.get(Object.getPrototypeOf(provider) as object) ?? [];
  return declared.flatMap((declaration) => declaration(provider));
}

/** Checks who asks and what for, then runs the handler. Every transport comes through here. */
export function executeCommand<C extends Command>(
  command: C,
  handler: CommandHandler<C>,
  { input, caller, traceparent }: CommandRequest,
  logger: Logger,
): Promise<OutputOf<C>> {
  return withSpan(command.subject, traceparent, async () => {
    if (command.scope === 'sys' && caller.tenantId !== SYS_TENANT_ID)
      throw errors.privilegeNeeded('sys tenant');
    const parsed = command.input.safeParse(input);
    if (!parsed.success) throw errors.invalidArgument(describeIssues(parsed.error));
    logger.trace({ subject: command.subject, caller }, 'Command received');
    try {
      return await handler(parsed.data as InputOf<C>, caller);
    } catch (error) {
      const { subject } = command;
      if (!(error instanceof AtollError)) logger.error({ err: error, subject }, 'Command failed');
      else
        logger[errors.internal.matches(error) ? 'ediag' : 'wdiag'](
          { subject, errno: error.errno, reason: error.message },
          'Command refused',
        );
      throw error;
    }
  });
}
