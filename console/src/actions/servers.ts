import { route, send } from '../api';
import type { Action } from '../parts/action';

const FORCE = {
  name: 'force',
  label: 'Force',
  type: 'checkbox',
  hint: 'Go on even if its leaders cannot move. Its tenants are then unavailable while it is down.',
} as const;

export function startProcess(name: string): Action {
  return {
    title: `Start ${name}`,
    effect: `${name} starts, and takes work again.`,
    verb: 'Start',
    run: (_, progress) => {
      progress.say(`Waiting for ${name} to answer`);
      return send('POST', route`/processes/${name}/start`, {});
    },
  };
}

export function stopProcess(name: string, isObserver: boolean, verb: 'Stop' | 'Restart'): Action {
  const outcome = verb === 'Stop' ? 'stops, and stays stopped until it is started' : 'restarts';
  return {
    title: `${verb} ${name}`,
    effect: isObserver
      ? `Its leaders move to other servers. Then ${name} ${outcome}.`
      : `${name} ${outcome}.`,
    fields: isObserver ? [FORCE] : [],
    verb,
    isDangerous: true,
    run: ({ force }, progress) => {
      progress.say(
        isObserver && force === undefined
          ? `Moving the leaders, then waiting for ${name}`
          : `Waiting for ${name}`,
      );
      return send('POST', route`/processes/${name}/${verb.toLowerCase()}`, { force: force !== undefined });
    },
  };
}

/** STOP SERVER and START SERVER, which leave the process running. */
export function setInService(address: string, isInService: boolean): Action {
  return {
    title: isInService ? `Put ${address} into service` : `Take ${address} out of service`,
    effect: isInService
      ? 'The server may lead tenants again.'
      : 'Its leaders move to other servers. Its process keeps running, and can then be stopped safely on its host.',
    verb: isInService ? 'Put into service' : 'Take out of service',
    isDangerous: !isInService,
    run: () => send('POST', isInService ? '/servers/start' : '/servers/stop', { servers: [address] }),
  };
}
