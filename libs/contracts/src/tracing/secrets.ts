/**
 * Keeps passwords and keys out of audit rows, spans and logs.
 *
 * The text may be malformed, cut short, or quoted inside another statement, so nothing here relies on where a
 * literal ends. From where a secret may start, all the rest is hidden.
 */
import { hideKeys } from '../files';

/** A secret may follow these at once, even without quotes. */
const SECRET_FOLLOWS =
  /\bIDENTIFIED\b(?:\s+BY\b)?|\bSET\s+(?:PASSWORD|ENCRYPTION|DECRYPTION)\b|\bPASSWORD\s*\(|\bLOG_RESTORE_SOURCE\b[\s=]*['"](?!LOCATION=|['"])/i;
/** In these, whatever follows BY is a secret, however the word before it is spelt. */
const ACCOUNT_STATEMENT = /\b(?:(?:CREATE|ALTER)\s+USER|GRANT)\b/i;
/** After these, anything in quotes or in hexadecimal may be one. */
const SECRET_WORD = /passw(?:or)?d|secret|(?:en|de)crypt/i;
const URL_PASSWORD = /(:\/\/[^\s:/@]{0,256}:)[^\s@/]{1,512}(?=@)/g;

export function hideSecrets(text: string): string {
  const end = Math.min(
    endOf(text, SECRET_FOLLOWS, 0),
    endOf(text, /\bBY\b/i, endOf(text, ACCOUNT_STATEMENT, 0)),
    endOf(text, /(?=['"]|\b0x)/, endOf(text, SECRET_WORD, 0)),
  );
  const shown = hideKeys(text, 0, Math.min(end, text.length)).replace(URL_PASSWORD, '$1***');
  return end < text.length ? `${shown.trimEnd()} ***` : shown;
}

/** Where the first match from `start` on ends. */
function endOf(text: string, pattern: RegExp, start: number): number {
  const match = start < text.length ? pattern.exec(text.slice(start)) : null;
  return match === null ? Infinity : start + match.index + match[0].length;
}
