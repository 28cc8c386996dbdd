/** What follows ALTER SYSTEM for servers, zones and freezes. */
import { errors, freezeCommands, serverCommands } from '@atoll/contracts';
import {
  acceptOption,
  acceptValue,
  parseName,
  parseNames,
  parseTenants,
  type Form,
  type Input,
} from './operator-forms';
import type { TokenStream } from './token-stream';

function parseServers(tokens: TokenStream): Input {
  const servers = parseNames(tokens);
  return { servers, zone: acceptValue(tokens, 'ZONE') };
}

const parseZone = (tokens: TokenStream): Input => ({ zone: parseName(tokens) });

function parseZoneWithOptions(tokens: TokenStream): Input {
  const input = parseZone(tokens);
  tokens.accept('SET');
  for (
    let option;
    (option = tokens.acceptAny('REGION', 'IDC', 'ZONE_TYPE')) !== undefined;
    tokens.accept(',')
  ) {
    tokens.accept('=');
    const value = parseName(tokens);
    if (option !== 'ZONE_TYPE') input[option.toLowerCase()] = value;
    else if (value.toUpperCase() !== 'READWRITE') throw errors.notSupported(`The zone type ${value}`);
  }
  return input;
}

function parseMigration(tokens: TokenStream): Input {
  tokens.accept('=');
  const unit = tokens.integer();
  if (!acceptOption(tokens, 'DESTINATION')) throw tokens.error('DESTINATION');
  return { unit, destination: parseName(tokens) };
}

function parseMajorFreeze(tokens: TokenStream): Input {
  const input = parseTenants(tokens);
  return acceptOption(tokens, 'TABLET_ID') ? { ...input, tabletId: tokens.integer() } : input;
}

function parseMinorFreeze(tokens: TokenStream): Input {
  const input = parseTenants(tokens);
  for (let option; (option = tokens.acceptAny('SERVER', 'ZONE', 'LS', 'TABLET_ID')) !== undefined;) {
    tokens.accept('=');
    if (option === 'LS') input.logStreamId = tokens.integer();
    else if (option === 'TABLET_ID') input.tabletId = tokens.integer();
    else input[`${option.toLowerCase()}s`] = parseNames(tokens);
  }
  return input;
}

export const MAINTENANCE_FORMS: readonly Form[] = [
  ['ADD SERVER', serverCommands.addServers, parseServers],
  ['DELETE SERVER', serverCommands.deleteServers, parseServers],
  ['CANCEL DELETE SERVER', serverCommands.cancelDeletion, parseServers],
  ['START SERVER', serverCommands.startServers, parseServers],
  ['STOP SERVER', serverCommands.stopServers, parseServers],
  ['FORCE STOP SERVER', serverCommands.stopServers, parseServers, { mode: 'force' }],
  ['ISOLATE SERVER', serverCommands.stopServers, parseServers, { mode: 'isolate' }],
  ['ADD ZONE', serverCommands.addZone, parseZoneWithOptions],
  ['ALTER ZONE', serverCommands.alterZone, parseZoneWithOptions],
  ['CHANGE ZONE', serverCommands.alterZone, parseZoneWithOptions],
  ['MODIFY ZONE', serverCommands.alterZone, parseZoneWithOptions],
  ['DELETE ZONE', serverCommands.deleteZone, parseZone],
  ['START ZONE', serverCommands.startZone, parseZone],
  ['STOP ZONE', serverCommands.stopZone, parseZone],
  ['FORCE STOP ZONE', serverCommands.stopZone, parseZone, { mode: 'force' }],
  ['ISOLATE ZONE', serverCommands.stopZone, parseZone, { mode: 'isolate' }],
  ['MIGRATE UNIT', serverCommands.migrateUnit, parseMigration],
  ['MINOR FREEZE', freezeCommands.minorFreeze, parseMinorFreeze],
  ['MAJOR FREEZE', freezeCommands.majorFreeze, parseMajorFreeze],
  ['SUSPEND MERGE', freezeCommands.suspendMerge, parseTenants],
  ['RESUME MERGE', freezeCommands.resumeMerge, parseTenants],
  ['CLEAR MERGE ERROR', freezeCommands.clearMergeError, parseTenants],
];
