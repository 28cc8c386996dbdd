/** ADD, ALTER and DELETE ZONE. */
import { errors, type ClusterEvent, type InputOf, type serverCommands } from '@atoll/contracts';
import { byName, DEFAULT_REGION, type ClusterState } from '../cluster/state';

type Described = InputOf<typeof serverCommands.addZone>;

const ZONES_MAX = 64;

export function addZone(
  state: ClusterState,
  { zone: name, region = DEFAULT_REGION, idc = '' }: Described,
): ClusterEvent[] {
  if (state.zones.some((each) => each.name === name))
    throw errors.refused(`Zone '${name}' exists already`, 'adding it');
  if (state.zones.length >= ZONES_MAX) throw errors.notAllowed(`Having more than ${ZONES_MAX} zones`);
  return [{ type: 'zone-added', zone: { name, region, idc } }];
}

export function alterZone(state: ClusterState, input: Described): ClusterEvent[] {
  const known = byName(state.zones, input.zone, errors.unknownZone);
  const { region = known.region, idc = known.idc } = input;
  return region === known.region && idc === known.idc
    ? []
    : [{ type: 'zone-altered', zone: { name: known.name, region, idc } }];
}

export function deleteZone(state: ClusterState, name: string): ClusterEvent[] {
  byName(state.zones, name, errors.unknownZone);
  if (state.servers.some(({ zone }) => zone === name)) throw errors.zoneNotEmpty(name);
  return [{ type: 'zone-deleted', name }];
}
