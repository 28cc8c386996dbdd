/** The packages that every service loads. As a thousand files they would take most of its start. */
export const FRAMEWORK_PACKAGES = [
  '@nestjs/common',
  '@nestjs/core',
  '@nestjs/platform-fastify',
  'nats',
  'pino',
  'prom-client',
  'reflect-metadata',
  'zod',
];
