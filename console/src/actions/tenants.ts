import { route, send } from '../api';
import type { Action } from '../parts/action';
import type { Field } from '../parts/field';

export interface Size {
  readonly cpu: number;
  readonly memory: string;
  readonly unitNum: number;
}

const sizeFields = ({ cpu, memory, unitNum }: Size): Field[] => [
  { name: 'memory', label: 'Memory', value: memory, hint: 'Of each unit, such as 512M or 4G' },
  { name: 'cpu', label: 'Cores', value: cpu, type: 'number' },
  { name: 'unitNum', label: 'Units in each zone', value: unitNum, type: 'number' },
];

export const createTenant: Action = {
  title: 'Create a tenant',
  effect: 'The tenant gets a unit and a pool of its own, in every zone.',
  fields: [
    { name: 'name', label: 'Name' },
    ...sizeFields({ cpu: 1, memory: '512M', unitNum: 1 }),
    { name: 'comment', label: 'Comment', isOptional: true },
  ],
  verb: 'Create',
  async run({ name = '', memory, cpu, unitNum, comment }, progress) {
    progress.say('Waiting for its first leader');
    await send('PUT', route`/tenants/${name}`, {
      memory,
      cpu: Number(cpu),
      unitNum: Number(unitNum),
      comment,
    });
    return `Tenant ${name} is ready. Log in as root@${name}.`;
  },
};

export function resizeTenant(name: string, size: Size): Action {
  return {
    title: `Resize ${name}`,
    effect: 'The new size takes effect at once, without a restart.',
    fields: sizeFields(size),
    verb: 'Resize',
    run: ({ memory, cpu, unitNum }) =>
      send('PATCH', route`/tenants/${name}/size`, {
        memory: memory === size.memory ? undefined : memory,
        cpu: Number(cpu),
        unitNum: Number(unitNum) === size.unitNum ? undefined : Number(unitNum),
      }),
  };
}

export function setLocked(name: string, locked: boolean): Action {
  const verb = locked ? 'Lock' : 'Unlock';
  return {
    title: `${verb} ${name}`,
    effect: locked ? 'Nobody can log in to it until it is unlocked.' : 'Its users can log in again.',
    verb,
    isDangerous: locked,
    run: () => send('PATCH', route`/tenants/${name}`, { locked }),
  };
}

export function switchOver(standby: string, primaries: readonly string[]): Action {
  return {
    title: `Switch over to ${standby}`,
    effect: `The primary becomes a standby, which ends its connections. ${standby} becomes the primary once it has all of the log, so nothing is lost.`,
    fields: [{ name: 'primary', label: 'Its primary', options: primaries }],
    verb: 'Switch over',
    isDangerous: true,
    run: ({ primary }, progress) => {
      progress.say('Swapping the roles');
      return send('POST', route`/tenants/${standby}/standby/take-over`, { primary });
    },
  };
}

export function activate(standby: string): Action {
  return {
    title: `Activate ${standby}`,
    effect: `${standby} becomes a primary, with the log that it has replayed so far. It cannot follow its source again, and that source is not stopped.`,
    verb: 'Activate',
    isDangerous: true,
    run: () => send('POST', route`/tenants/${standby}/standby/activate`, {}),
  };
}

export function follow(standby: string): Action {
  return {
    title: `Let ${standby} follow its source`,
    effect: 'It replays all that its source has, and goes on doing so. It cannot go back to an earlier time.',
    verb: 'Follow',
    run: () => send('POST', route`/tenants/${standby}/standby/recover`, {}),
  };
}
