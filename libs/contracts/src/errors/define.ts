export class AtollError extends Error {
  constructor(
    readonly errno: number,
    readonly sqlState: string,
    message: string,
    /** Set for one that SIGNAL has raised. Its number is the user's choice, and says nothing of the server's state. */
    readonly signalledItems?: Readonly<Record<string, string>>,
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
    error instanceof AtollError && error.errno === errno && error.signalledItems === undefined;
  return Object.assign(create, { errno, sqlState, text, matches });
}
