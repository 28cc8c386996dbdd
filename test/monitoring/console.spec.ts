/** The console in headless Chromium, against a live cluster. Without `chromium` on the PATH it is skipped. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { Cluster, SYS } from '../support/cluster';
import { eventually } from '../support/waiting';

const MARKUP = '<img src=x onerror=alert(1)>';
const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);

(executablePath ? describe : describe.skip)('the console', () => {
  let cluster, browser, page, address;
  const mishaps = [];

  const open = (path) => page.goto(`${address}#/${path}`);
  const card = (name) => page.getByRole('region', { name, exact: true });
  const row = (name, text) => card(name).getByRole('row').filter({ hasText: text }).first();
  async function logIn(token) {
    await page.getByLabel('Admin token').fill(token);
    await page.getByRole('button', { name: 'Log in' }).click();
  }

  beforeAll(async () => {
    cluster = await Cluster.start({
      environment: { ATOLL_SCRAPE_INTERVAL: '500ms', ATOLL_SLOW_SQL_TIME: '100ms' },
    });
    address = `http://127.0.0.1:${2886 + cluster.portOffset}/`;
    browser = await chromium.launch({
      executablePath,
      args: ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
    });
    page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => mishaps.push(error));
    page.on('request', (request) => request.url().startsWith(address) || mishaps.push(request.url()));
    await cluster.query("ALTER SYSTEM SET trace_log_slow_query_watermark = '100ms'", SYS);
  });
  afterEach(async () => {
    expect(await page.locator('main img').count()).toBe(0);
    expect(mishaps).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await cluster?.remove();
  });

  it('shows nothing before the right token is given', async () => {
    await open('');
    await logIn('wrong');
    expect(await page.getByRole('alert').textContent()).toBe('That is not the admin token.');
    await logIn((await cluster.status()).adminToken);
    expect(await row('Tenants', 'test').textContent()).toMatch(/NORMAL.*PRIMARY.*zone1/);
  });

  it('leads from a slow statement to its waterfall', async () => {
    const sql = `SELECT SLEEP(0.2) AS \`${MARKUP}\``;
    await eventually('a kept trace', async () => {
      await cluster.query(sql);
      return (
        await cluster.query(
          "SELECT 1 FROM oceanbase.GV$OB_SQL_AUDIT WHERE flt_trace_id <> '' AND query_sql LIKE 'SELECT SLEEP%'",
        )
      ).length;
    });
    await open('sql');
    expect(await row('Slow SQL', 'SLEEP').locator('code').textContent()).toBe(sql);
    await row('Slow SQL', 'SLEEP').getByRole('link', { name: 'Trace' }).click();
    await page.locator('summary', { hasText: 'ob_proxy' }).waitFor();
    expect((await page.locator('details dd').allTextContents()).join()).toContain(sql);
  });

  it('says what to do while there is no backup, and then draws the timeline', async () => {
    await open('backups');
    await page.getByText('No tenant is backed up').waitFor();
    await cluster.atoll('backup', 'test', '--to', join(cluster.directory, 'backups'));
    await open('');
    await open('backups');
    expect(await row('test', 'FULL').textContent()).toContain('SUCCESS');
    expect(await page.getByLabel('Restorable').locator('.bar').count()).toBe(1);
  });

  it('lists TTL tasks', async () => {
    for (const sql of [
      'CREATE TABLE test.old (id INT PRIMARY KEY, at TIMESTAMP) TTL (at + INTERVAL 1 DAY)',
      "INSERT INTO test.old VALUES (1, '2020-01-01'), (2, NOW())",
      'ALTER SYSTEM SET enable_kv_ttl = true',
    ])
      await cluster.query(sql);
    await eventually('a task', () => cluster.query('ALTER SYSTEM TRIGGER TTL'));
    await open('ttl');
    await row('TTL tasks that have ended', 'old').waitFor();
    const cells = await row('TTL tasks that have ended', 'old').getByRole('cell').allTextContents();
    expect(cells.slice(4, 7)).toEqual(['FINISHED', '2', '1']);
  });

  it("shows an alert's labels as text, and masks it", async () => {
    const labels = { alertname: 'disk_hums', instance: MARKUP };
    await cluster.rest('POST', '/api/v1/alerts', { alerts: [{ labels, annotations: { summary: MARKUP } }] });
    await open('alerts');
    await row('Active alerts', MARKUP).getByRole('link').click();
    await page.getByLabel('Why').fill(MARKUP);
    await page.getByRole('button', { name: 'Mask' }).click();
    await page.getByText('It is masked').waitFor();
    await open('alerts');
    await row('Masks', MARKUP).getByRole('button', { name: 'End' }).click();
    await page.getByText('Nothing is masked').waitFor();
    expect((await cluster.rest('GET', '/api/v1/alert-masks')).body).toEqual({ masks: [] });
  });

  it("draws every panel of the dashboards, and a query's labels as text", async () => {
    await open('charts');
    const draw = async (query) => {
      await page.getByLabel('PromQL').fill(query);
      await page.getByRole('button', { name: 'Draw' }).click();
    };
    await draw('sum(');
    expect(await card('Query').getByRole('alert').textContent()).toMatch(/1:\d/);
    await draw(`label_replace(vector(1), "name", "${MARKUP}", "", "")`);
    await card('Query').getByText(`name=${MARKUP}`).waitFor();
    for (const panel of await page.locator('.grid > .card').all()) await panel.locator('canvas').waitFor();
  });

  it('says that what it shows may be old once rootservice is gone', async () => {
    await open('');
    await row('Tenants', 'test').waitFor();
    await cluster.atoll('stop', 'rootservice');
    await page.getByText('Rootservice does not answer. What is shown may be old.').first().waitFor();
    expect(await row('Tenants', 'test').isVisible()).toBe(true);
  });
});
