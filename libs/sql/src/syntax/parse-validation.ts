/** What follows ALTER SYSTEM for validating backups. */
import { errors, validationCommands } from '@atoll/contracts';
import { acceptTenants, acceptValue, parseTenants, type Form, type Input } from './operator-forms';
import type { TokenStream } from './token-stream';

function parseOptions(tokens: TokenStream): Input {
  const level = acceptValue(tokens, 'LEVEL');
  return { level, tenants: acceptTenants(tokens), description: acceptValue(tokens, 'DESCRIPTION') };
}

/** `[=] 'id,...'`, or the same without quotes. */
function acceptIds(tokens: TokenStream): number[] | undefined {
  const isExpected = tokens.accept('=');
  if (tokens.peek().kind === 'integer') return tokens.list(() => tokens.integer());
  if (!isExpected && tokens.peek().kind !== 'string') return undefined;
  const ids = tokens.text().split(',');
  if (!ids.every((id) => /^\s*\d+\s*$/.test(id))) throw errors.invalidArgument("ids are written as '1,2,3'");
  return ids.map(Number);
}

function parseSome(destination: string): (tokens: TokenStream) => Input {
  return (tokens) => ({
    ids: acceptIds(tokens),
    location: acceptValue(tokens, destination),
    ...parseOptions(tokens),
  });
}

const { start, cancel } = validationCommands;

export const VALIDATION_FORMS: readonly Form[] = [
  ['VALIDATE BACKUP', start, parseOptions],
  ['VALIDATE BACKUPSET', start, parseSome('DATA_BACKUP_DEST'), { subject: 'sets' }],
  ['VALIDATE ARCHIVELOG_PIECE', start, parseSome('LOG_ARCHIVE_DEST'), { subject: 'pieces' }],
  ['CANCEL VALIDATE BACKUP', cancel, parseTenants],
];
