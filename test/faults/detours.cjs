// Preloaded by the fault test, to lead through its relays the links that no setting names: the proxy's to the
// observers, and those between NATS servers. ATOLL_TEST_DETOURS is a `Detours` of nemesis.ts.
const fs = require('node:fs');
const net = require('node:net');

/** @type {unknown} */
const given = JSON.parse(process.env.ATOLL_TEST_DETOURS ?? '');
const detours = /** @type {import('./nemesis').Detours} */ (given);

if (process.argv.at(-1) === 'proxy') {
  const { connect } = net;
  /** @param {net.TcpNetConnectOpts} options */
  const detoured = (options) =>
    connect({ ...options, port: detours.observers[options.port] ?? options.port });
  Object.assign(net, { connect: detoured });
}

const { writeFileSync } = fs;
/** @type {typeof writeFileSync} */
const rewriting = (path, data, options) => {
  if (typeof data !== 'string' || !data.includes('nats-route://')) return writeFileSync(path, data, options);
  /** @type {unknown} */
  const parsed = JSON.parse(data);
  const configuration = /** @type {{ server_name: string, cluster: { routes: string[] } }} */ (parsed);
  const ports = detours.routes[configuration.server_name] ?? {};
  const routes = configuration.cluster.routes.map((url) =>
    url.replace(/\d+$/, (port) => String(ports[Number(port)])),
  );
  // Servers tell each other where they listen, and would find a way around the relays.
  const cluster = { ...configuration.cluster, routes, advertise: `127.0.0.1:${detours.deadEnd}` };
  writeFileSync(path, JSON.stringify({ ...configuration, cluster }), options);
};
fs.writeFileSync = rewriting;
