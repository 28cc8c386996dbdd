/** Log levels, and how `syslog_level` gives one to each module. */

/** From the most detailed on. As in OceanBase, and unlike in pino, DEBUG says more than TRACE. */
export const LOG_LEVELS = ['DEBUG', 'TRACE', 'WDIAG', 'EDIAG', 'INFO', 'WARN', 'ERROR'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export const DEFAULT_LOG_LEVEL = 'INFO';

export const LOG_MODULES = [
  'CLIENT',
  'CLOG',
  'COMMON',
  'ELECT',
  'LIB',
  'PROXY',
  'RPC',
  'RS',
  'SERVER',
  'SHARE',
  'SQL',
  'STORAGE',
  'TLOG',
] as const;

const RULES_MAX = 100;

/** By `ALL`, a parent module, or `PARENT.SUBMODULE`. */
export type LevelRules = ReadonlyMap<string, LogLevel>;

export function parseLogLevel(text: string): LogLevel | undefined {
  return LOG_LEVELS.find((level) => level === text.trim().toUpperCase());
}

export function isAtLeast(level: LogLevel, least: LogLevel): boolean {
  return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(least);
}

/** `WARN`, or `warn, sql.*:debug, rpc.bus:error`. */
export function parseLevelRules(text: string): LevelRules | undefined {
  const rules = new Map<string, LogLevel>();
  const items = text.toUpperCase().split(',');
  if (items.length > RULES_MAX) return undefined;
  for (const item of items) {
    const [, parent = 'ALL', child = '*', word = ''] =
      /^(?:(\w+)(?:\.(\w+|\*))?\s*:)?\s*(\w+)$/.exec(item.trim()) ?? [];
    const level = parseLogLevel(word);
    const isKnown = parent === 'ALL' ? child === '*' : LOG_MODULES.some((name) => name === parent);
    if (level === undefined || !isKnown) return undefined;
    rules.set(child === '*' ? parent : `${parent}.${child}`, level);
  }
  return rules;
}

/** The narrowest rule counts. */
export function levelOfModule(rules: LevelRules, module: string): LogLevel {
  const [parent = ''] = module.split('.');
  return rules.get(module) ?? rules.get(parent) ?? rules.get('ALL') ?? DEFAULT_LOG_LEVEL;
}
