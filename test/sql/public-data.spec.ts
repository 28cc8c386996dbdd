/** Real data through the real `mariadb` client, beside a real MariaDB. Skipped where either is absent. */
import { parse } from 'csv-parse/sync';
import { readFileSync } from 'node:fs';
import { Cluster } from '../support/cluster';
import { HAS_MARIADB, MariaDb } from '../support/mariadb';
import { runOrThrow } from '../support/processes';
import { findPublicData } from '../support/public-data';

const [chinook, countries] = [findPublicData('chinook.sql'), findPublicData('country-codes.csv')];
const client = (server, input, ...flags) =>
  runOrThrow('mariadb', ['--no-defaults', '-h127.0.0.1', `-P${server.sqlPort}`, '-uroot', ...flags], {
    input,
  });

const TABLES =
  'Album Artist Customer Employee Genre Invoice InvoiceLine MediaType Playlist PlaylistTrack Track'.split(
    ' ',
  );
const QUERIES = [
  ...TABLES.map((table) => `SELECT * FROM ${table} ORDER BY 1, 2`),
  'SELECT COUNT(*), SUM(Total), AVG(Total), MIN(InvoiceDate) FROM Invoice',
  'SELECT BillingCountry, YEAR(InvoiceDate) y, SUM(Total) FROM Invoice GROUP BY 1, y ORDER BY 1, 2',
  `SELECT r.Name, COUNT(DISTINCT t.TrackId) tracks, SUM(l.UnitPrice * l.Quantity) sales FROM Artist r JOIN Album a USING (ArtistId)
   JOIN Track t USING (AlbumId) LEFT JOIN InvoiceLine l USING (TrackId) GROUP BY r.ArtistId, r.Name ORDER BY sales DESC, r.Name`,
  `SELECT e.LastName, m.LastName, COUNT(c.CustomerId) FROM Employee e LEFT JOIN Employee m ON m.EmployeeId = e.ReportsTo
   LEFT JOIN Customer c ON c.SupportRepId = e.EmployeeId GROUP BY 1, 2 ORDER BY 1`,
  'SELECT Name FROM Track t WHERE Milliseconds > 3 * (SELECT AVG(Milliseconds) FROM Track WHERE GenreId = t.GenreId) ORDER BY Name, TrackId',
  "SELECT Name FROM Track WHERE TrackId NOT IN (SELECT TrackId FROM InvoiceLine) AND Name LIKE '%e_o%' ORDER BY Name DESC, TrackId",
];

(HAS_MARIADB && chinook && countries ? describe : describe.skip)('public data', () => {
  let cluster, mariadb;
  beforeAll(async () => {
    cluster = await Cluster.start();
    mariadb = await MariaDb.start();
  });
  afterAll(() => Promise.all([cluster?.remove(), mariadb?.remove()]));

  it('loads Chinook unchanged, and answers as MariaDB does', async () => {
    for (const server of [cluster, mariadb]) await client(server, readFileSync(chinook));
    expect(await cluster.query('SELECT SUM(Total) FROM Chinook.Invoice')).toEqual([['2328.60']]);
    for (const query of QUERIES) {
      const [ours, theirs] = await Promise.all(
        [cluster, mariadb].map((server) =>
          client(server, query, '--default-character-set=utf8mb4', 'Chinook'),
        ),
      );
      expect(ours).toBe(theirs);
    }
  });

  it('loads the country codes, and reads them back cell for cell', async () => {
    const [header, ...rows] = parse(readFileSync(countries));
    const script = `CREATE TABLE country (${header.map((name) => `\`${name}\` TEXT`)});
      LOAD DATA LOCAL INFILE '${countries}' INTO TABLE country FIELDS TERMINATED BY ',' ENCLOSED BY '"' IGNORE 1 LINES`;
    await client(cluster, script, '--local-infile', 'test');
    expect(rows).toHaveLength(249);
    expect(await cluster.query('SELECT * FROM test.country')).toEqual(rows);
  });
});
