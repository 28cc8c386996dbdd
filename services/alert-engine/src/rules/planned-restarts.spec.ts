import { PlannedRestarts } from './planned-restarts';

it("explains a stopped server's absence for a while, and no other's", () => {
  jest.useFakeTimers();
  const servers = [2882, 2892].map((rpcPort) => ({ host: 'a', rpcPort, isStopped: rpcPort === 2882 }));
  const topology = { current: { servers }, onChange: (listener) => listener({ servers }) };
  const restarts = new PlannedRestarts({ ATOLL_SCRAPE_INTERVAL: 5000 }, topology);
  restarts.note({ name: 'observer1', service: 'observer', addresses: ['a:2882', 'a:2885'], seconds: 60 });
  const explained = () =>
    [
      [{ __name__: 'ob_connectable', svr_ip: 'a', svr_port: '2882' }, 0],
      [{ __name__: 'ob_connectable', svr_ip: 'a', svr_port: '2892' }, 0],
      [{ __name__: 'ob_server_num', status: 'inactive' }, 1],
      [{ __name__: 'ob_server_num', status: 'inactive' }, 2],
      [{ __name__: 'up', instance: 'a:2885' }, 0],
    ].map(([labels, value]) => restarts.explains({ labels, value }));
  expect(explained()).toEqual([true, false, true, false, true]);
  jest.advanceTimersByTime(100_000);
  expect(explained()).toEqual([true, false, true, false, false]);
  jest.advanceTimersByTime(100_000);
  expect(explained()).toEqual([false, false, false, false, false]);
  jest.useRealTimers();
});
