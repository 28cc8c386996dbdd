// Bundles the framework into dist/framework.js, which the services of one process share. Each package runs at its first use.
import { build } from 'esbuild';
import { FRAMEWORK_PACKAGES } from './framework.mjs';

/** Nest looks for these, and does without them. */
const ABSENT = [
  '@fastify/static',
  '@fastify/view',
  '@nestjs/microservices*',
  '@nestjs/platform-express',
  '@nestjs/websockets*',
  'class-transformer',
  'class-validator',
];

await build({
  stdin: {
    contents: FRAMEWORK_PACKAGES.map((name) => `exports['${name}'] = () => require('${name}');`).join('\n'),
    resolveDir: '.',
  },
  outfile: 'dist/framework.js',
  bundle: true,
  external: ABSENT,
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  lineLimit: 200,
  logLevel: 'error',
});
