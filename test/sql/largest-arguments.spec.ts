/** Every function, with arguments as large as the default `max_allowed_packet` lets a value be. */
import { Count } from '@atoll/sql';
import { findFailingCalls } from '../support/every-function';
import { MemoryServer } from '../support/memory-server';

const BYTES = 64 * 2 ** 20 - 16;

it.each([
  ['letters', `REPEAT('a', ${BYTES})`, `CONCAT(REPEAT('a', ${BYTES / 4}), 'b', REPEAT('a', ${BYTES / 4}))`],
  ['digits', `REPEAT('1', ${BYTES})`, `CONCAT(REPEAT('0', ${BYTES / 2}), 'x')`],
  ['spaces', `CONCAT('1', REPEAT(' ', ${BYTES}), 'x')`, `REPEAT('%a', ${BYTES / 4})`],
  ['emoji', `REPEAT('😀', ${BYTES / 4})`, `REPEAT('中,', ${BYTES / 8})`],
  ['JSON', `CONCAT('[', REPEAT('1,', ${BYTES / 2}), '1]')`, `CONCAT('[', REPEAT('2,', ${BYTES / 64}), '2]')`],
])(
  'answers or refuses %s',
  async (_, first, second) => {
    const server = await MemoryServer.start('test');
    const { host } = server.tenant;
    Object.assign(host, { settings: { ...host.settings, workAreaBytes: 512 * 2 ** 20 } });
    const connection = server.connect('test');
    await connection.rowsOf(`SET ob_query_timeout = 60000000, @a = ${first}, @b = ${second}`);
    expect(await findFailingCalls(connection)).toEqual([]);
    expect(server.tenant.totals.sum(Count.workAreaBytes)).toBe(0);
  },
  1_800_000,
);
