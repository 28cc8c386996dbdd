/** Which observers a data directory runs. The first of each zone has that zone's number. */
import type { SuiteSettings } from './data-directory';
import { HOST, observerPortsAt } from './ports';

export const SERVERS_PER_ZONE_MAX = 8;
const OBSERVERS_MAX = 3 * SERVERS_PER_ZONE_MAX;

export type ObserverPlace = NonNullable<SuiteSettings['observers']>[number];

export function observersOf({ observers, zones }: SuiteSettings): ObserverPlace[] {
  return (
    observers ??
    Array.from({ length: zones }, (_, position) => ({ number: position + 1, zone: `zone${position + 1}` }))
  );
}

export function observerAddressOf(
  { joined, host, portOffset }: SuiteSettings,
  { number }: ObserverPlace,
): string {
  return `${joined === undefined ? HOST : host}:${observerPortsAt(portOffset, number).rpcPort}`;
}

export function withObserver(
  settings: SuiteSettings,
  zone: string,
  memory?: string,
): [SuiteSettings, ObserverPlace] {
  const observers = observersOf(settings);
  if (observers.length >= OBSERVERS_MAX)
    throw new Error(`One data directory runs at most ${OBSERVERS_MAX} observers. Add others with --join.`);
  let number = settings.zones + 1;
  while (observers.some((each) => each.number === number)) number++;
  const place = { number, zone, memory };
  return [{ ...settings, observers: [...observers, place] }, place];
}

/** Fills each founding zone up to `count` observers. */
export function withServersPerZone(start: SuiteSettings, count: number): SuiteSettings {
  const zones = Array.from({ length: start.zones }, (_, position) => `zone${position + 1}`);
  const sizeOf = (settings: SuiteSettings, zone: string) =>
    observersOf(settings).filter((each) => each.zone === zone).length;
  if (zones.every((zone) => sizeOf(start, zone) > count))
    throw new Error(
      `Each zone has more than ${count} server(s). Start without --servers, and run "atoll server remove NAME".`,
    );
  let settings = start;
  for (let size = 1; size <= count; size++)
    for (const zone of zones) if (sizeOf(settings, zone) < size) [settings] = withObserver(settings, zone);
  return settings;
}
