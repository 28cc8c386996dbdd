/** A worker thread's log lines. The main thread writes them, so that one process has one file and one rate limit. */
import { cloneableOf, type Rpc } from './rpc';

type Level = 'debug' | 'trace' | 'wdiag' | 'info' | 'warn' | 'error';

export interface LogCalls {
  log(site: string, level: Level, fields: object, message: string): void;
}

type Fields = Readonly<Record<string, unknown>>;

export class ThreadLogger {
  constructor(
    private readonly main: Pick<Rpc<LogCalls>, 'notify'>,
    private readonly module?: string,
    private readonly site = '',
  ) {}

  /** The bundler puts this before each call, as it does for a service's own log. */
  at(site: string): ThreadLogger {
    return new ThreadLogger(
      this.main,
      this.module,
      this.module === undefined ? site : `${site}:${this.module}`,
    );
  }

  /** Its lines belong to that module, whichever file they are in. */
  ofModule(module: string): ThreadLogger {
    return new ThreadLogger(this.main, module);
  }

  /** The main thread drops a line below its level, so ask `syslog_level` before making many of these two. */
  debug(fields: Fields, message: string): void {
    this.write('debug', fields, message);
  }

  trace(fields: Fields, message: string): void {
    this.write('trace', fields, message);
  }

  wdiag(fields: Fields, message: string): void {
    this.write('wdiag', fields, message);
  }

  info(fields: Fields, message: string): void {
    this.write('info', fields, message);
  }

  warn(fields: Fields, message: string): void {
    this.write('warn', fields, message);
  }

  error(fields: Fields, message: string): void {
    this.write('error', fields, message);
  }

  private write(level: Level, fields: Fields, message: string): void {
    const cloneable = 'err' in fields ? { ...fields, err: cloneableOf(fields.err) } : fields;
    this.main.notify('log', this.site, level, cloneable, message);
  }
}
