// Builds the Rust kernel into dist/kernel.node.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, renameSync } from 'node:fs';

execFileSync('cargo', ['build', '--release', '--locked', '--target-dir', 'target'], { stdio: 'inherit' });

const extension = process.platform === 'darwin' ? 'dylib' : 'so';
mkdirSync('dist', { recursive: true });
// Renamed into place: overwriting a library that a running observer has mapped would crash it.
copyFileSync(`target/release/libatoll_binding.${extension}`, 'dist/kernel.node.new');
renameSync('dist/kernel.node.new', 'dist/kernel.node');
