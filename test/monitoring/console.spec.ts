/** The console in headless Chromium, against a live cluster. Without `chromium` on the PATH it is skipped. */
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { AGED_TENANT, storeAgedMetrics } from '../support/aged-metrics';
import { Cluster, SYS } from '../support/cluster';
import { Monitor, Outside } from '../support/monitoring';
import { eventually } from '../support/waiting';

const MARKUP = '<img src=x onerror=alert(1)>';
const SHOP = { user: 'root@shop', database: 'test' };
const LONG_NAME = `a_tenant_${'with_a_long_name_'.repeat(3)}`;
const [WIDE, NARROW] = [1280, 390];
const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);

(executablePath ? describe : describe.skip)('the console', () => {
  let cluster, api, outside, browser, page, address, tracePath, alertPath;
  const mishaps = [];

  /** Loads the page anew, so that no test waits for a poll. */
  async function open(path) {
    await page.goto(`${address}#/${path}`);
    await page.reload();
  }
  const card = (name) => page.getByRole('region', { name, exact: true });
  const row = (name, text) => card(name).getByRole('row').filter({ hasText: text }).first();
  const cellsOf = async (found) => (await found.waitFor(), found.getByRole('cell').allTextContents());
  const button = (name, within = page) => within.getByRole('button', { name, exact: true });
  const health = () => page.getByRole('status', { name: 'Health' });
  const dialog = () => page.getByRole('dialog');
  const resize = (width) => page.setViewportSize({ width, height: 800 });
  async function logIn(token) {
    await page.getByLabel('Admin token').fill(token);
    await button('Log in').click();
  }
  /** Opens an action, fills its fields, confirms it, and gives what it then says. */
  async function act(opener, fields = {}) {
    await opener.click();
    for (const [label, value] of Object.entries(fields)) {
      const field = dialog().getByLabel(label, { exact: true });
      if (value === true) await field.check();
      else if (await field.evaluate(({ tagName }) => tagName === 'SELECT')) await field.selectOption(value);
      else await field.fill(value);
    }
    await dialog().locator('button.main').click();
    await button('Close', dialog()).or(dialog().getByRole('alert')).waitFor();
    const said = await dialog().locator('[role=status], [role=alert]').allTextContents();
    await page.keyboard.press('Escape');
    return said.join('');
  }
  async function settled() {
    await page.locator('main .card').first().waitFor();
    await eventually('the data', async () => (await page.getByText('Loading…').count()) === 0);
  }

  beforeAll(async () => {
    cluster = await Cluster.start({
      environment: { ATOLL_SCRAPE_INTERVAL: '500ms', ATOLL_SLOW_SQL_TIME: '100ms' },
    });
    [api, outside] = [await Monitor.of(cluster), await Outside.start()];
    address = `${api.origin}/`;
    browser = await chromium.launch({
      executablePath,
      args: ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
    });
    page = await browser.newPage({ timezoneId: 'Asia/Tokyo' });
    page.setDefaultTimeout(30_000);
    page.on('pageerror', (error) => mishaps.push(error));
    page.on('request', (request) => request.url().startsWith(address) || mishaps.push(request.url()));
    await cluster.query("ALTER SYSTEM SET trace_log_slow_query_watermark = '300ms'", SYS);
    await api.ask(`PUT /tenants/${LONG_NAME}`, { memory: '64M' });
  });
  beforeEach(() => resize(WIDE));
  afterEach(async () => {
    expect(await page.locator('main img, dialog img').count()).toBe(0);
    expect(mishaps).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    outside?.stop();
    await cluster?.remove();
  });

  it('shows nothing before the right token is given', async () => {
    await open('');
    await logIn('wrong');
    expect(await page.getByRole('alert').textContent()).toMatch(/^That is not the admin token/);
    await logIn((await cluster.status()).adminToken);
    await row('Tenants', /^test.*NORMAL.*PRIMARY.*observer1 in zone1/).waitFor();
  });

  it('creates, resizes and locks a tenant on a narrow screen, and a refusal changes nothing', async () => {
    await resize(NARROW);
    await open('tenants');
    expect(await act(button('Create tenant'), { Name: 'shop', Memory: '900T' })).toMatch(/Ask for less/);
    expect((await api.ask('GET /unit-configs?name=shop_pool')).rows).toEqual([]);
    expect(await act(button('Create tenant'), { Name: 'shop', Memory: '128M' })).toMatch(/root@shop/);
    await act(button('Resize', row('Tenants', 'shop')), { Memory: '256M' });
    await row('Tenants', /shop.*256 MB/).waitFor();
    await act(button('Lock', row('Tenants', 'shop')));
    await row('Tenants', /shopLOCKED/).waitFor();
    expect(await health().textContent()).toContain('Tenant shop is locked');
    await act(button('Unlock', row('Tenants', 'shop')));
    expect(await cluster.query('SELECT 1', SHOP)).toEqual([[1]]);
  });

  it('runs SQL after a confirmation, and shows a plan', async () => {
    await open('query?tenant=shop&database=test');
    const type = (sql) => page.getByLabel('Statement').fill(sql);
    for (const sql of [
      'CREATE TABLE t (id INT PRIMARY KEY, note TEXT)',
      `INSERT INTO t VALUES (1, '${MARKUP}')`,
    ]) {
      await type(sql);
      expect(await act(button('Run'))).toMatch(/affected/);
    }
    await type('SELECT nothing FROM t');
    await button('Run').click();
    await page
      .getByRole('alert')
      .getByText(/Unknown column/)
      .waitFor();
    await type('SELECT note, 7, note FROM t WHERE id = 1');
    await button('Run').click();
    expect(await cellsOf(row('Result', MARKUP))).toEqual([MARKUP, '7', MARKUP]);
    expect(await page.getByRole('alert').count()).toBe(0);
    await page.reload();
    await button('Show plan').click();
    expect(await card('Plan').textContent()).toMatch(/PRIMARY/);
  });

  it('leads from a slow statement to its plan and waterfall, with the step that failed', async () => {
    const sql = `SELECT /*+ QUERY_TIMEOUT(400000) */ SLEEP(2) AS \`${MARKUP}\` FROM t`;
    await expect(cluster.query(sql, SHOP)).rejects.toMatchObject({ errno: 4012 });
    await cluster.query('SELECT SLEEP(0.12) AS brief', SHOP);
    await eventually('both', async () =>
      (await api.ask('GET /sql/slow?tenant=shop')).executions.some((each) => /brief/.test(each.sql)),
    );
    await open('sql?tenant=shop');
    expect(await row('Slow SQL', 'SLEEP(2)').locator('code').textContent()).toBe(sql);
    await row('Slow SQL', /SLEEP\(2\).*Error 4012: .*timeout/).waitFor();
    await row('Slow SQL', /brief.*No trace/).waitFor();
    await card('Slow SQL').getByRole('link', { name: 'trace_log_slow_query_watermark' }).waitFor();

    await row('Slow SQL', 'SLEEP(2)').getByRole('link', { name: 'Trace' }).focus();
    // A prepared statement's plan is cached at once.
    const session = await cluster.connect(SHOP);
    await session.execute('SELECT SLEEP(?) AS slower FROM t', [0.6]);
    await row('Slow SQL', 'slower').waitFor();
    await page.keyboard.press('Enter');
    await page.locator('summary', { hasText: 'ob_proxy' }).waitFor();
    tracePath = page.url().split('#/')[1];
    expect(await page.locator('pre').textContent()).toBe(sql);
    expect(await page.locator('summary', { hasText: 'sql_execute' }).textContent()).toContain('failed');
    expect(await page.locator('summary', { hasText: 'sql_compile' }).textContent()).not.toContain('failed');
    expect(await page.locator('dt:text-is("hit_plan") + dd').textContent()).toBe('false');
    await page.goBack();
    await row('Slow SQL', 'slower').getByRole('link', { name: 'Plan' }).click();
    await page.locator('pre', { hasText: /scan/i }).waitFor();
  });

  it('shows who waits for whose lock, and kills the holder by keyboard', async () => {
    const [holder, waiter] = [await cluster.connect(SHOP), await cluster.connect(SHOP)];
    for (const sql of ['BEGIN', 'DELETE FROM t']) await holder.query(sql);
    await waiter.query('SET ob_query_timeout = 60000000');
    const waiting = waiter.query("UPDATE t SET note = 'patient' WHERE id = 1");
    await open('sessions?tenant=shop');
    await row('Sessions', 'patient').waitFor();
    const wait = row('Lock waits', new RegExp(`${waiter.threadId}.*patient.*a row.*${holder.threadId}`));
    await button('Kill holder', wait).press('Enter');
    await dialog().locator('button.main:enabled').waitFor();
    for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
    expect((await waiting)[0].affectedRows).toBe(1);
    await dialog().getByText('Done.').waitFor();
    await expect(holder.query('COMMIT')).rejects.toThrow();
  });

  describe('with backups', () => {
    let backupsPath, place;
    beforeAll(async () => {
      backupsPath = `backups?id=${(await api.ask('GET /tenants/shop')).tenant.TENANT_ID}`;
      place = join(cluster.directory, 'backups');
    });

    it('sets them up, and leaves no destination behind if it cannot', async () => {
      await open(backupsPath);
      await row('Backups', /shop.*Nothing can be restored/).waitFor();
      const blocked = join(cluster.directory, 'blocked');
      mkdirSync(blocked);
      writeFileSync(join(blocked, 'archive'), '');
      expect(await act(button('Set up backups'), { Place: blocked })).toMatch(/archive/);
      expect((await api.ask('GET /views/CDB_OB_BACKUP_PARAMETER')).rows).toEqual([]);
      expect(await act(button('Set up backups'), { Place: place })).toMatch(/is complete/);
      expect(await row('shop', 'FULL').textContent()).toContain('SUCCESS');
      expect(await page.getByLabel('Restorable').locator('.bar').count()).toBe(1);
      await row('Backups', /^test.*Nothing can be restored/).waitFor();
      await act(button('Add schedule'));
      await row('Schedules', '0 3 * * *').waitFor();
      expect(await act(button('Run drill'))).toMatch(/has passed/);
    });

    it('restores a table at the start of its range, and a standby at an instant that is picked', async () => {
      await cluster.query("INSERT INTO t VALUES (2, 'later')", SHOP);
      await open(backupsPath);
      const [start] = await cellsOf(row('shop', 'file://'));
      expect(start).toMatch(/\.\d{6} UTC$/);
      await page.getByLabel('Instant to restore').fill('2020-01-01 00:00:00');
      await page.keyboard.press('Enter');
      await page.getByText('Not in a restorable range').waitFor();
      await page.getByLabel('Instant to restore').fill(start);
      await page.keyboard.press('Enter');
      const pools = async () => (await api.ask('GET /resource-pools')).rows.map(({ NAME }) => NAME);
      const before = await pools();
      expect(await act(button('Restore a table'), { Database: 'test', Table: 't' })).toMatch(/exists/);
      expect(await pools()).toEqual(before);
      expect(
        await act(button('Restore a table'), { Database: 'test', Table: 't', 'New name': 'old' }),
      ).toMatch(/Imported 1/);
      expect(await cluster.query('SELECT id FROM old', SHOP)).toEqual([[1]]);
      await eventually('the pool to be freed', async () => (await pools()).length === before.length);

      await page.getByLabel('Pick an instant').press('ArrowRight');
      await page.getByLabel('Pick an instant').press('ArrowRight');
      expect(await page.getByLabel('Instant to restore').inputValue()).not.toBe(start);
      const fields = { 'New name': 'spare', 'Leave it a read-only standby': true };
      expect(await act(button('Restore as a new tenant'), fields)).toMatch(/spare is restored/);
    });

    it('switches over, and not to a standby that is paused', async () => {
      await open('tenants');
      const switchOver = (primary) =>
        act(button('Switch over', card('Standbys')), { 'Its primary': primary });
      expect(await switchOver('shop')).toMatch(/is paused/);
      await act(button('Follow'));
      await cluster.query("INSERT INTO t VALUES (3, 'last')", SHOP);
      expect(await switchOver('shop')).toMatch(/Done.*'shop' does not follow 'spare'/);
      await cluster.query('DELETE FROM t WHERE id = 1', { ...SHOP, user: 'root@spare' });
      expect(await cluster.query('SELECT id FROM t', { ...SHOP, user: 'root@spare' })).toEqual([[2], [3]]);
      await act(button('Activate', row('Standbys', /^shop/)));
      await card('Standbys').getByText('There is no standby').waitFor();
    });

    it('shows a set that a drill failed on as broken, and a failing archive with its cause', async () => {
      const set = join(
        place,
        'data',
        readdirSync(join(place, 'data')).find((name) => name.startsWith('backup_set_1')),
      );
      const files = readdirSync(set, { recursive: true, withFileTypes: true }).filter((each) =>
        each.isFile(),
      );
      const victim = files.find(({ name }) => name.startsWith('macro_block_data'));
      rmSync(join(victim.parentPath, victim.name));
      await open(backupsPath);
      expect(await act(button('Run drill'))).toMatch(/The drill failed.*missing/);
      await row('shop', /FULL.*BROKEN/).waitFor();
      await card('shop').getByText('No instant can be restored').waitFor();

      renameSync(join(place, 'archive'), join(place, 'moved'));
      writeFileSync(join(place, 'archive'), '');
      await cluster.query("ALTER SYSTEM SET archive_lag_target = '1s'", SHOP);
      await cluster.query("INSERT INTO t VALUES (4, 'unarchived')", SHOP);
      await eventually(
        'the failure',
        async () => (await api.ask('GET /archive?tenant=shop')).rows[0].COMMENT,
      );
      await open(backupsPath);
      await row('Backups', /^shop(FAILING|INTERRUPTED)/).waitFor();
      expect(await card('shop').getByRole('alert').textContent()).toContain(join(place, 'archive'));
      await health()
        .getByText(/Critical/)
        .waitFor();
      rmSync(join(place, 'archive'));
      renameSync(join(place, 'moved'), join(place, 'archive'));
    });

    it('names a dropped tenant, and keeps the page while a service is stopped', async () => {
      await api.ask('DELETE /tenants/shop');
      await cluster.atoll('stop', 'restore');
      await open(backupsPath);
      await row('shop (dropped)', 'FULL').waitFor();
      expect(await page.getByRole('alert').filter({ hasText: 'Start restore' }).count()).toBe(1);
      expect(
        await page
          .getByRole('button', { name: /drill$|Back up/ })
          .filter({ hasNotText: 'Last' })
          .count(),
      ).toBe(0);
      await open('servers');
      await act(button('Start', row('Processes', 'restore')));
      await row('Processes', 'restorerunning').waitFor();
    });
  });

  it('sums a TTL task exactly, with its worst result', async () => {
    const session = await cluster.connect({ database: 'test' });
    for (const sql of [
      'CREATE TABLE old (id INT PRIMARY KEY, at TIMESTAMP) TTL (at + INTERVAL 1 DAY) PARTITION BY KEY (id) PARTITIONS 3',
      `INSERT INTO old VALUES ${Array.from({ length: 1234 }, (_, id) => `(${id}, '2020-01-01')`).join()}, (-1, NOW())`,
      'CREATE TABLE held (id INT PRIMARY KEY, at TIMESTAMP) TTL (at + INTERVAL 1 DAY)',
      'CREATE TABLE holder (id INT PRIMARY KEY, FOREIGN KEY (id) REFERENCES held (id))',
      "INSERT INTO held VALUES (1, '2020-01-01')",
      'INSERT INTO holder VALUES (1)',
    ])
      await session.query(sql);
    await open('ttl');
    const hint = await card('TTL tasks that have ended').locator('code').textContent();
    for (const sql of hint.split(';').filter(Boolean)) await session.query(sql);
    await eventually('its end', async () => (await api.ask('GET /ttl/history')).rows.length > 0);
    await open('ttl');
    const summaryOf = async (table) => (await cellsOf(row('TTL tasks that have ended', table))).slice(4);
    const ended = expect.stringMatching(/ UTC$/);
    expect(await summaryOf('test.old')).toEqual([ended, 'FINISHED', '1,235', '1,234', '0', 'OB_SUCCESS']);
    expect(await summaryOf('All')).toEqual([
      ended,
      'FINISHED',
      '1,236',
      '1,234',
      '0',
      expect.not.stringContaining('SUCCESS'),
    ]);
  });

  it('edits a parameter, the rules and a channel', async () => {
    await open('parameters?parameters.find=undo_retention&parameters.of=test');
    expect(await act(button('Edit'), { Value: 'soon' })).toMatch(/Invalid value.*Correct/);
    await act(button('Edit'), { Value: '601' });
    expect((await api.ask('GET /parameters?name=undo_retention&tenant=test')).rows[0].VALUE).toBe('601');

    await open('rules?rules.source=yours');
    expect(await act(button('Edit rules'), { Rules: '- alarm_type: [' })).toMatch(/line \d/);
    await act(button('Edit rules'), { Rules: '- {alarm_type: too_many, expression: up > 7}' });
    await row('Rules', 'too_many').waitFor();
    await act(button('Add http'), { Name: 'pager', URL: outside.urlOf('/hook'), Headers: 'X-Key: 7' });
    expect(await act(button('Test', row('Channels', 'pager')))).toMatch(/delivered/);
    expect(outside.callsTo('/hook')).toMatchObject([{ headers: { 'x-key': '7' } }]);
    const email = {
      Name: 'mail',
      URL: 'smtp://127.0.0.1:1',
      From: 'atoll@example.com',
      To: 'a@example.com, b@example.com',
    };
    expect(await act(button('Add email'), email)).toBe('Done.');
    await act(button('Remove', row('Channels', 'mail')));
    await row('Channels', 'mail').waitFor({ state: 'detached' });
    await act(button('Add subscription'), { Name: 'worst', 'Down to level': '2' });
    await row('Subscriptions', /worst.*1 or 2.*pager/).waitFor();
  });

  it('keeps the worst alert in view, and pages, sorts and searches the rest by the address', async () => {
    const worst = {
      labels: { alertname: 'disk_hums', instance: MARKUP, alarm_level: '1' },
      annotations: { summary: MARKUP },
    };
    const reminders = Array.from({ length: 105 }, (_, at) => ({
      labels: { alertname: `note_${at}`, severity: 'info' },
    }));
    await api.ask('POST /alerts', { alerts: [worst, ...reminders] });
    await open('alerts');
    const names = () => card('Active alerts').getByRole('link').allTextContents();
    await row('Active alerts', MARKUP).waitFor();
    await card('Active alerts').getByRole('searchbox').fill('note_');
    await button('Alert', card('Active alerts')).click();
    await button('Next', card('Active alerts')).click();
    await page.reload();
    await card('Active alerts').getByText('21 to 40 of 105').waitFor();
    expect((await names())[0]).toBe('note_20');
    await page.goBack();
    await card('Active alerts').getByText('1 to 20 of 105').waitFor();
  });

  it('makes and ends one mask however often it is clicked, and says when each applies', async () => {
    const masks = async () => (await api.ask('GET /alert-masks')).masks;
    const clickTwice = async (target) => {
      await target.click({ trial: true });
      const { x, y } = await target.boundingBox();
      for (const delay of [150, 0]) await page.mouse.click(x + 8, y + 8, { delay });
    };
    await open('alerts?active.find=disk_hums');
    await row('Active alerts', MARKUP).getByRole('link').click();
    alertPath = page.url().split('#/')[1];
    await clickTwice(button('Mask'));
    await page.getByLabel('Why').fill(MARKUP);
    await clickTwice(dialog().locator('button.main'));
    await page.getByText('It is masked').waitFor();
    const period = { from: '01:00', to: '02:00', weekdays: [6, 7] };
    await api.ask('POST /alert-masks', { match: {}, startsAt: '2130-01-01T00:00:00Z', period });
    await open('alerts');
    await row('Masks', 'every alertSat, Sun 01:00 to 02:00 UTC; from 2130-01-01 00:00:00 UTC').waitFor();
    expect(await masks()).toHaveLength(2);
    await clickTwice(button('End', row('Masks', MARKUP)));
    await clickTwice(dialog().locator('button.main'));
    await row('Masks', MARKUP).waitFor({ state: 'detached' });
    expect(await masks()).toMatchObject([{ period }]);
  });

  describe('over five days of samples', () => {
    const peakOf = async (title) =>
      /peak ([\d.]+)/.exec(
        await card(title).getByRole('listitem').filter({ hasText: AGED_TENANT }).textContent(),
      )[1];
    beforeAll(() => eventually('the tables', () => storeAgedMetrics(cluster).then(() => true)));

    it.each([WIDE, NARROW])('draws every panel at every range, %d px wide', async (width) => {
      await resize(width);
      await open('charts');
      for (const range of ['15 min', '1 hour', '6 hours', '1 day', '7 days']) {
        await button(range).click();
        await page.locator(`[aria-pressed=true]:text-is("${range}")`).waitFor();
        await settled();
        expect({
          range,
          problems: await page.locator('.grid .problem, .grid .empty').allTextContents(),
        }).toEqual({ range, problems: [] });
        const drawn = page.locator('.grid > .card:has(canvas)').filter({ hasText: AGED_TENANT });
        await eventually(`all panels at ${range}`, async () => (await drawn.count()) === 15);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      }
    });

    it('shows a burst at each range, alike after a reload, and reads values by keyboard', async () => {
      for (const range of [604_800, 86_400, 21_600]) {
        await open(`charts?range=${range}&tenant=${AGED_TENANT}`);
        expect(Number(await peakOf('Statements'))).toBeGreaterThan(2);
      }
      const peak = await peakOf('Statements');
      await page.reload();
      expect(await peakOf('Statements')).toBe(peak);
      expect(await card('Statements').getByRole('listitem').count()).toBe(2);
      await card('Statements').getByRole('slider').press('Home');
      await card('Statements').locator('[aria-valuenow="0"]').waitFor();
      expect(await card('Statements').getByRole('slider').getAttribute('aria-valuetext')).toMatch(
        /UTC, veteran 1\/s$/,
      );
    });

    it('draws a query, with its labels as text and its error in words', async () => {
      const draw = async (query) => {
        await page.getByLabel('PromQL').fill(query);
        await button('Draw').click();
      };
      await draw('rat(up[1m])');
      expect(await card('Query').getByRole('alert').textContent()).toMatch(/1:1.*unknown function "rat"/);
      await draw(`label_replace(vector(1), "name", "${MARKUP}", "", "")`);
      await page.reload();
      await card('Query').getByText(`name=${MARKUP}`).waitFor();
    });

    it('keeps the history while PostgreSQL is down, and says what is missing', async () => {
      const peak = await peakOf('Statements');
      await cluster.atoll('stop', 'postgres');
      await card('Statements')
        .getByText(/This is incomplete.*PostgreSQL/)
        .waitFor();
      expect(await peakOf('Statements')).toBe(peak);
      await cluster.atoll('start', 'postgres');
    });
  });

  it.each([WIDE, NARROW])('fits every page into %d px, with no fact in a tooltip', async (width) => {
    await resize(width);
    await open('');
    await settled();
    const paths = await page.locator('nav a').evaluateAll((links) => links.map(({ hash }) => hash.slice(2)));
    for (const path of [...paths, tracePath, alertPath, 'api/tenantsProvision']) {
      await page.goto(`${address}#/${path}`);
      await page
        .locator(path.includes('/') ? 'main .card' : `nav a[aria-current=page][href="#/${path}"]`)
        .waitFor();
      await settled();
      const faults = await page.evaluate((narrow) => {
        const { clientWidth, scrollWidth } = document.documentElement;
        const outside = [...document.querySelectorAll(narrow ? 'main *' : 'main .card')].filter(
          (each) => !each.closest('.plot') && each.getBoundingClientRect().right > clientWidth,
        );
        return [...outside, ...document.querySelectorAll('[title]')]
          .map((each) => each.outerHTML.slice(0, 80))
          .concat(scrollWidth > clientWidth ? ['the page'] : []);
      }, width === NARROW);
      expect({ path, faults }).toEqual({ path, faults: [] });
    }
  });

  it('says at the top that the proxy or the observer is stopped, and starts them', async () => {
    await open('servers');
    expect(await act(button('Restart', row('Processes', 'observer1')))).toMatch(/no majority.*force/);
    await act(button('Stop', row('Processes', 'proxy')));
    await health()
      .getByText(/Critical: proxy is stopped/)
      .waitFor();
    await act(button('Start proxy'));
    await act(button('Stop', row('Processes', 'observer1')), { Force: true });
    await eventually(
      'the alert',
      async () => (await api.ask('GET /alerts?type=ob_cannot_connected')).total > 0,
    );
    await open('?active.find=observer1');
    await row('Tenants', /^testNO LEADER/).waitFor();
    await row('Active alerts', 'The observer does not answer').getByRole('link').click();
    await act(button('Start observer1', card('The observer does not answer: observer1')));
    await page.getByText('Resolved, was level 1').waitFor();
  });

  it('shows a named token what its scope covers, and says why it is logged out', async () => {
    await open('access');
    const [token] = /atoll_\w+/.exec(
      await act(button('Create token'), { Name: 'viewer', Scope: 'read-only' }),
    );
    await row('Audit log', /admin.*POST \/api\/v1\/tokens.*viewer/).waitFor();
    await button('Log out admin').click();
    await logIn(token);
    await row('Tokens', 'viewer').waitFor();
    expect(await page.getByRole('button', { name: /^(Create token|Revoke)$/ }).count()).toBe(0);
    await api.ask('DELETE /tokens/viewer');
    await page.reload();
    await page.getByText('Your token is no longer valid').waitFor();

    await logIn((await api.ask('POST /tokens', { name: 'tester', scope: 'tenant', tenant: 'test' })).token);
    await page.locator('nav a').first().waitFor();
    for (const link of await page.locator('nav a').all()) {
      await link.click();
      await link.and(page.locator('[aria-current=page]')).waitFor();
      await settled();
      expect(await page.getByRole('alert').allTextContents()).toEqual([]);
    }
  });

  it('browses the API from its address', async () => {
    await page.goto(`${address}api/docs`);
    await page.getByRole('searchbox').fill('tenants/{name}/size');
    await row('REST API', 'PATCH').getByRole('link').click();
    await row('PATCH /api/v1/tenants/{name}/size', /memorybodystring/).waitFor();
  });

  it('says that what it shows may be old once rootservice is gone', async () => {
    await open('');
    await row('Tenants', 'test').waitFor();
    await cluster.atoll('stop', 'rootservice');
    await page.getByText('Rootservice does not answer. What is shown may be old.').first().waitFor();
    expect(await row('Tenants', 'test').isVisible()).toBe(true);
  });
});
