// Preloaded into the services. Each HTTP server adds its port and routes, as a line of JSON, to ATOLL_TEST_ROUTES.
const channels = require('node:diagnostics_channel');
const fs = require('node:fs');

channels.subscribe('fastify.initialization', (message) => {
  const { fastify } = /** @type {{ fastify: import('fastify').FastifyInstance }} */ (message);
  /** @type {string[]} */
  const routes = [];
  fastify.addHook('onRoute', ({ method, url }) => {
    routes.push(...[method].flat().map((each) => `${each} ${url}`));
  });
  fastify.server.on('listening', () => {
    const { port } = /** @type {import('node:net').AddressInfo} */ (fastify.server.address());
    fs.appendFileSync(process.env.ATOLL_TEST_ROUTES ?? '', `${JSON.stringify({ port, routes })}\n`);
  });
});
