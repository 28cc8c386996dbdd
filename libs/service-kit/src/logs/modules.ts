/** A line's module follows from the source file that logs it, unless its logger is bound to one. */

/** The first that matches counts. `$1` is the feature's folder. */
const MODULES: readonly (readonly [path: RegExp, module: string])[] = [
  [/^services\/observer\/src\/(gateway|sql-thread)\//, 'RPC.OBMYSQL'],
  [/^services\/observer\/src\/clients\//, 'SQL.SESSION'],
  [/^services\/observer\/src\/(archive\/|replicas\/log-trimmer)/, 'CLOG.TRIM'],
  [/^services\/observer\/src\/(audit\/|runtime\/thread-tenant)/, 'SERVER.STATEMENTS'],
  [/^services\/observer\/src\/(storage|runtime|sequencer)\//, 'STORAGE.REPLICAS'],
  [/^services\/observer\/src\/recovery\//, 'STORAGE.RESTORE'],
  [/^services\/observer\/src\/(replicas|backups|restore)\//, 'STORAGE.$1'],
  [/^services\/observer\/src\/([\w-]+)/, 'SERVER.$1'],
  [/^services\/proxy\/src\/clients\/mysql-listener/, 'CLIENT'],
  [/^services\/proxy\/src\/(relay|threads)/, 'PROXY.CLIENTS'],
  [/^services\/proxy\/src\/([\w-]+)/, 'PROXY.$1'],
  [/^services\/rootservice\/src\/([\w-]+)/, 'RS.$1'],
  [/^services\/archiver\//, 'CLOG.ARCHIVE'],
  [/^services\/(backup|restore|ttl)/, 'RS.$1'],
  [/^services\/(\w+)/, 'SHARE.$1'],
  [/^libs\/service-kit\/src\/(bus|commands|rest)\b/, 'RPC.$1'],
  [/^libs\/service-kit\/src\/tracing/, 'TLOG'],
  [/^libs\/service-kit\/src\/(postgres|jobs)\//, 'LIB.$1'],
  [/^libs\/(?!service-kit)([\w-]+)/, 'LIB.$1'],
];

/** `path` is relative to the workspace. */
export function moduleOfFile(path: string): string {
  for (const [pattern, module] of MODULES) {
    const match = pattern.exec(path);
    if (match !== null) return module.replace('$1', (match[1] ?? '').replaceAll('-', '_').toUpperCase());
  }
  return 'COMMON';
}
