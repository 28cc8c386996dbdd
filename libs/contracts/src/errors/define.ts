export class AtollError extends Error {
  constructor(
    readonly errno: number,
    readonly sqlState: string,
    message: string,
  ) {
    super(message);
  }
}

/** Declares an error. Each `%s` of the text takes one argument. */
export function define(errno: number, sqlState: string, text: string) {
  const create = (...values: readonly (string | number)[]): AtollError => {
    let next = 0;
    const message = text.replace(/%s/g, () => String(values[next++]));
    return new AtollError(errno, sqlState, message);
  };
  const matches = (error: unknown): error is AtollError =>
    error instanceof AtollError && error.errno === errno;
  return Object.assign(create, { errno, sqlState, text, matches });
}
