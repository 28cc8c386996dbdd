/** Installs Atoll into empty folders, and uses it there. Run as root, it does so as an ordinary user too. */
import { createConnection } from 'mysql2/promise';
import { chmodSync, chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { findPortOffset, run, runOrThrow } from '../support/processes';
import { rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import { packInto } from './pack';

const NOBODY = { uid: 65_534, gid: 65_534 };
const USERS = [['this user', {}], ...(process.getuid() === 0 ? [['an ordinary user', NOBODY]] : [])];
const PATH_WITHOUT_RUST = [dirname(process.execPath), '/usr/bin', '/bin'].join(delimiter);
const top = mkdtempSync(join(tmpdir(), 'atoll-package-'));
let tarball;

function folderOf({ uid = process.getuid(), gid = process.getgid() }) {
  const folder = mkdtempSync(join(top, 'folder-'));
  chmodSync(folder, 0o755);
  chownSync(folder, uid, gid);
  return folder;
}

/** A new home, so npm's cache is empty, and nothing of the checkout's environment but how to reach the registry. */
function shellOf(user, cwd) {
  const network = Object.entries(process.env).filter(([name]) =>
    /^(https?_proxy|no_proxy|node_extra_ca_certs|npm_config_(registry|cafile))$/i.test(name),
  );
  return {
    ...user,
    cwd,
    env: { ...Object.fromEntries(network), HOME: folderOf(user), PATH: PATH_WITHOUT_RUST },
  };
}

async function expectToWork(shell) {
  const [offset, data] = [await findPortOffset(), join(shell.env.HOME, 'atoll-data')];
  const atoll = (...given) => runOrThrow('npx', ['--no', '--', 'atoll', ...given, '--data-dir', data], shell);
  try {
    expect(await atoll('up', '--detach', '--port-offset', String(offset))).toContain('Atoll is up.');
    const login = (user, database) =>
      createConnection({ host: '127.0.0.1', port: 2883 + offset, user, database });
    const [test, sys] = [await login('root', 'test'), await login('root@sys', 'oceanbase')];
    writeFileSync(join(shell.env.HOME, 'fruit.csv'), 'id,name\n1,apple\n2,pear\n');
    await atoll('load', join(shell.env.HOME, 'fruit.csv'), '--table', 'fruit');
    expect(await rowsOf(test, 'SELECT name FROM fruit ORDER BY id')).toEqual([['apple'], ['pear']]);
    await eventually(
      'the history, which PostgreSQL holds',
      async () => (await rowsOf(sys, 'SELECT * FROM DBA_OB_ROOTSERVICE_EVENT_HISTORY')).length > 0,
    );
    await Promise.all([test.end(), sys.end()]);
    await atoll('backup', 'test', '--to', join(shell.env.HOME, 'backups'));
    for (const file of ['', 'console.js', 'console.css'])
      expect((await fetch(`http://127.0.0.1:${2886 + offset}/${file}`)).status).toBe(200);
  } finally {
    await atoll('down');
  }
}

beforeAll(async () => {
  chmodSync(top, 0o755);
  tarball = await packInto(top);
});
afterAll(() => rmSync(top, { recursive: true, force: true }));

describe('the tarball', () => {
  it.each(USERS)('works for %s, without Rust', async (_name, user) => {
    const shell = shellOf(user, folderOf(user));
    await runOrThrow('npm', ['install', tarball], shell);
    await expectToWork(shell);
  });

  it('works without install scripts, and says what to do about a kernel that does not load', async () => {
    const shell = shellOf({}, folderOf({}));
    await runOrThrow('npm', ['install', '--ignore-scripts', tarball], shell);
    await expectToWork(shell);

    writeFileSync(join(shell.cwd, 'node_modules/atoll/dist/kernel.node'), 'built for another machine');
    const offset = String(await findPortOffset());
    const { status, stderr } = await run(
      'npx',
      ['--no', '--', 'atoll', 'up', '--detach', '--port-offset', offset],
      shell,
    );
    expect([status, stderr]).toEqual([1, expect.stringMatching(/kernel does not load.*npm install git\+/)]);
  });
});

it('installs the last commit from git, and then works for each user', async () => {
  const cwd = folderOf({});
  // Those of the npm that runs this check would lead the install back to the checkout.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_')));
  await runOrThrow('npm', ['install', `git+file://${process.cwd()}`], { cwd, env });
  for (const [, user] of USERS) await expectToWork(shellOf(user, cwd));
});
