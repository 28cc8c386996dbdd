/** The packages that every service loads. As a thousand files they would take most of its start. */
export const FRAMEWORK_PACKAGES = [
  '@nestjs/common',
  '@nestjs/core',
  '@nestjs/platform-fastify',
  '@opentelemetry/api',
  '@opentelemetry/context-async-hooks',
  '@opentelemetry/core',
  '@opentelemetry/sdk-trace-base',
  'nats',
  'pino',
  'prom-client',
  'reflect-metadata',
  'zod',
];
