/** The packages that every service loads. As a thousand files they would take most of its start. */
export const FRAMEWORK_PACKAGES = [
  '@nestjs/common',
  '@nestjs/core',
  '@nestjs/platform-fastify',
  'nats',
  'nats/lib/src/nats-base-client',
  'nats/lib/src/node_transport',
  'pino',
  'prom-client',
  'reflect-metadata',
  'zod',
];
