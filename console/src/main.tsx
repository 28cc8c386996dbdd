/** The login, and the pages behind it. The address's fragment says which, as in `#/trace/<id>`. */
import { render, type ComponentType } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { isLoggedIn, logIn, LOGIN_EVENT, logOut } from './api';
import { Alerts } from './pages/alerts';
import { Backups } from './pages/backups';
import { Charts } from './pages/charts';
import { Expiry } from './pages/expiry';
import { Overview } from './pages/overview';
import { Statements } from './pages/statements';
import { Trace } from './pages/trace';
import { fieldsOf } from './parts/layout';
import { messageOf, Problem } from './parts/polled';

/** One without a title is not in the menu. */
const PAGES: readonly {
  readonly path: string;
  readonly title?: string;
  readonly Page: ComponentType<{ id: string }>;
}[] = [
  { path: '', title: 'Overview', Page: Overview },
  { path: 'charts', title: 'Charts', Page: Charts },
  { path: 'sql', title: 'SQL', Page: Statements },
  { path: 'trace', Page: Trace },
  { path: 'backups', title: 'Backups', Page: Backups },
  { path: 'ttl', title: 'TTL', Page: Expiry },
  { path: 'alerts', title: 'Alerts', Page: Alerts },
];

function Login() {
  const [problem, setProblem] = useState<string>();
  const submit = (event: Event) =>
    void logIn(fieldsOf(event).token?.trim() ?? '').catch((error: unknown) => setProblem(messageOf(error)));
  return (
    <form class="card login" onSubmit={submit}>
      <h1>Atoll</h1>
      <label>
        Admin token
        <input name="token" type="password" autocomplete="current-password" required autofocus />
      </label>
      <p class="note">
        <code>atoll status --json</code> shows it.
      </p>
      <Problem text={problem} />
      <button>Log in</button>
    </form>
  );
}

function Console() {
  const [, setChanges] = useState(0);
  useEffect(() => {
    for (const type of ['hashchange', LOGIN_EVENT])
      addEventListener(type, () => setChanges((count) => count + 1));
  }, []);
  if (!isLoggedIn()) return <Login />;
  const [, path = '', id = ''] = location.hash.split('/');
  const Page = PAGES.find((page) => page.path === path)?.Page;
  return (
    <>
      <nav>
        <h1>Atoll</h1>
        {PAGES.map(
          (page) =>
            page.title && (
              <a href={`#/${page.path}`} aria-current={page.path === path && 'page'}>
                {page.title}
              </a>
            ),
        )}
        <button onClick={logOut}>Log out</button>
      </nav>
      <main>{Page === undefined ? <p class="empty">There is no such page.</p> : <Page id={id} />}</main>
    </>
  );
}

render(<Console />, document.body);
