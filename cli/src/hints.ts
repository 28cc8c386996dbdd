/** A command that is printed for the user to run must reach the same cluster, so it repeats `--data-dir`. */

/** In quotes, or at the end of a service's advice. */
const PRINTED_COMMAND = /(?<=")atoll [^"\n]+(?=")|(?<=Run: )atoll [^\n]+/g;

let flag = '';

export function quoteForShell(word: string): string {
  return /^[\w./:@%+=,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** For a directory that was named on the command line. */
export function repeatDataDirectory(path: string): void {
  flag = ` --data-dir ${quoteForShell(path)}`;
}

export function completeHints(text: string): string {
  return text.replace(PRINTED_COMMAND, (command) =>
    command.includes('--data-dir') ? command : command + flag,
  );
}
