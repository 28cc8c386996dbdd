/** For a value that the code's own logic guarantees, such as an operand whose count was checked. */
export function present<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('a value that must exist is missing');
  return value;
}
