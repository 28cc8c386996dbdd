// Bundles one entry point and the libraries that it imports into dist/<name>.js.
// One scope keeps calls between our modules direct; packages stay in node_modules.
import { build } from 'esbuild';

const [entry, name] = process.argv.slice(2);
if (entry === undefined || name === undefined) throw new Error('Usage: bundle.mjs ENTRY NAME');

await build({
  entryPoints: [entry],
  outfile: `dist/${name}.js`,
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  sourcemap: true,
  sourcesContent: false,
  logLevel: 'warning',
});
