// Bundles the console, with its libraries, into dist/console.js and dist/console.css.
import { build } from 'esbuild';

await build({
  entryPoints: ['console/src/main.tsx', 'console/src/style.css'],
  outdir: 'dist',
  entryNames: 'console',
  bundle: true,
  minify: true,
  target: 'es2022',
  logLevel: 'warning',
});
