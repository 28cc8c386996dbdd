/** The login, and the pages behind it. The address's fragment says which, as in `#/trace/<id>`. */
import type { tokenCommands } from '@atoll/contracts';
import { render, type ComponentType } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ADDRESS_EVENT, currentPlace } from './address';
import { get, isLoggedIn, logIn, LOGIN_EVENT, logOut, logoutReason } from './api';
import { Access } from './pages/access';
import { AlertSettings } from './pages/alert-settings';
import { Alerts } from './pages/alerts';
import { ApiReference } from './pages/api-reference';
import { Backups } from './pages/backups';
import { Charts } from './pages/charts';
import { Expiry } from './pages/expiry';
import { HealthLine } from './pages/health-line';
import { Overview } from './pages/overview';
import { Parameters } from './pages/parameters';
import { QueryEditor } from './pages/query-editor';
import { Servers } from './pages/servers';
import { Sessions } from './pages/sessions';
import { Statements } from './pages/statements';
import { Tenants } from './pages/tenants';
import { Trace } from './pages/trace';
import { ActionHost } from './parts/action';
import { ClusterContext, useClusterPolls, type Holder } from './parts/cluster';
import { fieldsOf } from './parts/layout';
import { Loaded, messageOf, Problem, usePolled } from './parts/polled';

const HOLDER_POLL_MS = 60_000;

interface PageEntry {
  readonly path: string;
  /** One without it is not in the menu. */
  readonly title?: string;
  readonly Page: ComponentType<{ id: string }>;
  /** Whether a tenant's token has it too. */
  readonly isForTenants?: boolean;
}

const PAGES: readonly PageEntry[] = [
  { path: '', title: 'Overview', Page: Overview },
  { path: 'tenants', title: 'Tenants', Page: Tenants, isForTenants: true },
  { path: 'servers', title: 'Servers', Page: Servers },
  { path: 'charts', title: 'Charts', Page: Charts },
  { path: 'sql', title: 'SQL', Page: Statements },
  { path: 'trace', Page: Trace },
  { path: 'sessions', title: 'Sessions', Page: Sessions, isForTenants: true },
  { path: 'query', title: 'Run SQL', Page: QueryEditor, isForTenants: true },
  { path: 'backups', title: 'Backups', Page: Backups, isForTenants: true },
  { path: 'ttl', title: 'TTL', Page: Expiry, isForTenants: true },
  { path: 'alerts', title: 'Alerts', Page: Alerts },
  { path: 'rules', title: 'Rules', Page: AlertSettings },
  { path: 'parameters', title: 'Parameters', Page: Parameters, isForTenants: true },
  { path: 'access', title: 'Access', Page: Access },
  { path: 'api', title: 'API', Page: ApiReference, isForTenants: true },
];

function Login() {
  const [problem, setProblem] = useState(logoutReason);
  const submit = (event: Event) =>
    void logIn(fieldsOf(event).token?.trim() ?? '').catch((error: unknown) => setProblem(messageOf(error)));
  return (
    <form class="card login" onSubmit={submit}>
      <h1>Atoll</h1>
      <label class="field">
        Admin token, or a named one
        <input name="token" type="password" autocomplete="current-password" required autofocus />
      </label>
      <p class="note">
        <code>atoll status --json</code> shows the admin token.
      </p>
      <Problem text={problem} />
      <button class="main">Log in</button>
    </form>
  );
}

function Pages({ holder }: { readonly holder: Holder }) {
  const cluster = useClusterPolls(holder);
  const pages = PAGES.filter(({ isForTenants }) => cluster.seesCluster || isForTenants);
  const { page: path, id } = currentPlace();
  const current = path === '' ? pages[0] : pages.find((page) => page.path === path);
  useEffect(() => {
    document.title = current?.title === undefined ? 'Atoll' : `${current.title} · Atoll`;
  }, [current]);
  return (
    <ClusterContext.Provider value={cluster}>
      <nav>
        <h1>Atoll</h1>
        {pages.map(
          (page) =>
            page.title && (
              <a key={page.path} href={`#/${page.path}`} aria-current={page === current && 'page'}>
                {page.title}
              </a>
            ),
        )}
        <button onClick={() => logOut()}>Log out {holder.name}</button>
      </nav>
      <main>
        <HealthLine />
        {current === undefined ? (
          <p class="empty">There is no such page for this token.</p>
        ) : (
          <current.Page key={`${path}/${id}`} id={id} />
        )}
      </main>
      <ActionHost />
    </ClusterContext.Provider>
  );
}

function LoggedIn() {
  const holder = usePolled(() => get<typeof tokenCommands.describeCaller>('/whoami'), '', HOLDER_POLL_MS);
  if (holder.data !== undefined) return <Pages holder={holder.data} />;
  return (
    <main>
      <Loaded from={holder}>{() => null}</Loaded>
      {holder.problem && <button onClick={() => logOut()}>Log out</button>}
    </main>
  );
}

function Console() {
  const [, setChanges] = useState(0);
  useEffect(() => {
    for (const type of [ADDRESS_EVENT, LOGIN_EVENT])
      addEventListener(type, () => setChanges((count) => count + 1));
  }, []);
  return isLoggedIn() ? <LoggedIn /> : <Login />;
}

render(<Console />, document.body);
