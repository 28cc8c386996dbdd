// Builds the Rust addons: the kernel into dist/kernel.node, and the socket sender into dist/sockets.node.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, renameSync } from 'node:fs';

execFileSync('cargo', ['build', '--release', '--locked', '--target-dir', 'target'], { stdio: 'inherit' });

const extension = process.platform === 'darwin' ? 'dylib' : 'so';
mkdirSync('dist', { recursive: true });
for (const [crate, addon] of Object.entries({ binding: 'kernel', sockets: 'sockets' })) {
  // Renamed into place: overwriting a library that a running service has mapped would crash it.
  copyFileSync(`target/release/libatoll_${crate}.${extension}`, `dist/${addon}.node.new`);
  renameSync(`dist/${addon}.node.new`, `dist/${addon}.node`);
}
