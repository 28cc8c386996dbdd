/** Adds to an error or a warning where in which file it arose. Tools read this form, so it must stay as it is. */
import { AtollError } from '@atoll/contracts';

const SHOWN_VALUE_LENGTH = 60;
const CONTROL_NAMES: Readonly<Record<string, string>> = {
  '\0': '\\0',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
};

export interface Place {
  readonly file: { readonly name: string };
  readonly line: number;
  readonly column?: string;
  readonly value?: string | null;
}

/** Makes visible what a terminal would hide, or obey. */
export function showText(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => CONTROL_NAMES[character] ?? `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** Short, as C clients cut a message at 512 bytes, and its end has the remedy. */
function showValue(value: string): string {
  const shown = showText(value.slice(0, SHOWN_VALUE_LENGTH + 1));
  return shown.length > SHOWN_VALUE_LENGTH ? `${shown.slice(0, SHOWN_VALUE_LENGTH)}...` : shown;
}

export function locate({ errno, sqlState, message }: AtollError, place: Place, cause?: string): AtollError {
  const { file, line, column, value } = place;
  const parts = [`file '${file.name}'`, `line ${line}`];
  if (column !== undefined) parts.push(`column '${column}'`);
  if (value !== undefined) parts.push(value === null ? 'value NULL' : `value '${showValue(value)}'`);
  // A field can be megabytes long, and MySQL's own text may quote it too.
  const shortened = value ? message.replace(`'${value}'`, () => `'${showValue(value)}'`) : message;
  return new AtollError(
    errno,
    sqlState,
    `${showText(shortened)} (${parts.join(', ')})${cause ? `. ${cause}` : ''}`,
  );
}
