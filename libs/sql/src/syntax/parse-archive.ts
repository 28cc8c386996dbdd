/** What follows ALTER SYSTEM for log archiving. */
import { archiveCommands, errors } from '@atoll/contracts';
import { acceptTenants, acceptValue, parseName, type Form, type Input } from './operator-forms';
import type { TokenStream } from './token-stream';

const ATTRIBUTES = new Map([
  ['LOCATION', 'location'],
  ['BINDING', 'binding'],
  ['PIECE_SWITCH_INTERVAL', 'pieceSwitchInterval'],
]);

/** The text may hold keys, so no error repeats any of it. */
function parseAttributes(text: string): Input {
  if (text.trim() === '') return { location: '' };
  const input: Input = {};
  for (const attribute of text.trim().split(/\s+/)) {
    const [, name = '', value] = /^(\w+)=(.+)$/.exec(attribute) ?? [];
    const field = ATTRIBUTES.get(name.toUpperCase());
    if (field === undefined || field in input)
      throw errors.badDestination(
        "write 'LOCATION=uri [BINDING=Optional|Mandatory] [PIECE_SWITCH_INTERVAL=1d]', each once, with no blank around '=' or in a value",
      );
    input[field] = value;
  }
  if (!('location' in input)) throw errors.badDestination('it has no LOCATION');
  return input;
}

function parseDestination(tokens: TokenStream): Input {
  tokens.expect('=');
  return { ...parseAttributes(tokens.text()), tenant: acceptValue(tokens, 'TENANT') };
}

function parseState(tokens: TokenStream): Input {
  tokens.expect('=');
  return { state: parseName(tokens), tenant: acceptValue(tokens, 'TENANT') };
}

function parseMode(tokens: TokenStream): Input {
  return { tenants: acceptTenants(tokens), description: acceptValue(tokens, 'DESCRIPTION') };
}

export const ARCHIVE_FORMS: readonly Form[] = [
  ['SET LOG_ARCHIVE_DEST', archiveCommands.setDestination, parseDestination],
  ['SET LOG_ARCHIVE_DEST_STATE', archiveCommands.setDestinationState, parseState],
  ['ARCHIVELOG', archiveCommands.start, parseMode],
  ['NOARCHIVELOG', archiveCommands.stop, parseMode],
];
