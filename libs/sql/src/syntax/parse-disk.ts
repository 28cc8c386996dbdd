/** What follows ALTER SYSTEM for calibrating disks. */
import { diskCommands } from '@atoll/contracts';
import { acceptOption, acceptValue, parseName, parseNames, type Form, type Input } from './operator-forms';
import type { TokenStream } from './token-stream';

function parsePlace(tokens: TokenStream): Input {
  const zone = acceptValue(tokens, 'ZONE');
  return zone === undefined ? { server: acceptValue(tokens, 'SERVER') } : { zone };
}

function parseRefresh(tokens: TokenStream): Input {
  const storage = acceptValue(tokens, 'STORAGE');
  const calibrationInfo = acceptOption(tokens, 'CALIBRATION_INFO') ? parseNames(tokens) : undefined;
  return { storage, calibrationInfo, ...parsePlace(tokens) };
}

export const DISK_FORMS: readonly Form[] = [
  ['RUN JOB', diskCommands.runJob, (tokens) => ({ job: parseName(tokens), ...parsePlace(tokens) })],
  ['REFRESH IO CALIBRATION', diskCommands.refresh, parseRefresh],
];
