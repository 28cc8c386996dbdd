/** Who may use the routes that `contracts` does not declare. Those that it declares are all for the admin token. */
export type Audience = 'anyone' | 'admin' | 'tenant user';

const PROMETHEUS = [
  'query',
  'query_range',
  'series',
  'labels',
  'label/:name/values',
  'metadata',
  'status/buildinfo',
];

function rows(audience: Audience, methods: string, paths: readonly string[]): [string, Audience][] {
  return paths.flatMap((path) =>
    methods.split(' ').map((method): [string, Audience] => [`${method} ${path}`, audience]),
  );
}

export const UNDECLARED_ROUTES = new Map([
  ...rows('anyone', 'GET', ['/healthz', '/', '/console.js', '/console.css']),
  ...rows('admin', 'GET', ['/metrics', '/api/docs']),
  ...rows('admin', 'GET PUT', ['/api/v1/alert-rules.yaml']),
  ...rows('admin', 'POST', ['/api/v2/alerts']),
  ...rows(
    'admin',
    'GET POST',
    PROMETHEUS.map((path) => `/api/v1/${path}`),
  ),
  ...rows('tenant user', 'GET POST PUT PATCH DELETE', ['/api/v1/kv/:database/:model/:table/:operation']),
]);

/** The supervisor has no router to ask. It checks the token before it reads the path. */
export const SUPERVISOR_ROUTES = [
  'GET /processes',
  'POST /processes/:name/start',
  'POST /processes/:name/stop',
  'POST /processes/reload',
  'POST /processes/:name/restart',
  'POST /processes/:name/release/9.9.9.9',
  'GET /releases/9.9.9.9',
];

const key = { id: 7 };
const cells = [{ qualifier: 'q', value: 'v' }];
const row = { family: 'f', row: 'r' };
const check = { qualifier: 'q', value: null };

/** A valid body for each key-value operation, on `sales.orders` or `sales.cells$f`. */
export const KEY_VALUE_CALLS = {
  'tables/orders/insert': { key },
  'tables/orders/replace': { key },
  'tables/orders/get': { key },
  'tables/orders/update': { key, values: { hush_note: 'a' } },
  'tables/orders/insert_or_update': { key, values: { hush_note: 'a' } },
  'tables/orders/increment': { key, values: { amount: 1 } },
  'tables/orders/append': { key, values: { hush_note: 'a' } },
  'tables/orders/query': {},
  'tables/orders/batch': { operations: [{ operation: 'get', key }] },
  'tables/orders/delete': { key },
  'hbase/cells/put': { ...row, cells },
  'hbase/cells/get': { ...row },
  'hbase/cells/append': { ...row, cells },
  'hbase/cells/increment': { ...row, cells: [{ qualifier: 'n', amount: 1 }] },
  'hbase/cells/checkAndPut': { ...row, cells, check },
  'hbase/cells/checkAndDelete': { ...row, check },
  'hbase/cells/scan': { family: 'f' },
  'hbase/cells/batch': { operations: [{ operation: 'get', ...row }] },
  'hbase/cells/delete': { ...row },
};
