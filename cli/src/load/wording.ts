/** How `atoll load` words what it found. */
import { printable } from '../text';

const SHOWN_LENGTH_MAX = 60;

export function quoted(text: string): string {
  return `'${printable(text.length > SHOWN_LENGTH_MAX ? `${text.slice(0, SHOWN_LENGTH_MAX)}...` : text)}'`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
