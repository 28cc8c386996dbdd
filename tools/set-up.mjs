// Takes a fresh clone to a built product, and does little when nothing has changed.
// It runs before any package is installed, so it imports Node's own modules only.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** @param {string} remedy */
function fail(remedy) {
  console.error(remedy);
  process.exit(1);
}

/**
 * Whether a command exists and prints a version of at least major.minor.
 * @param {string} command
 * @param {number} major
 * @param {number} minor
 */
function hasVersion(command, major, minor) {
  const { error, stdout } = spawnSync(command, ['--version'], { encoding: 'utf8' });
  const found = error ? null : /(\d+)\.(\d+)/.exec(stdout);
  return found !== null && (Number(found[1]) - major || Number(found[2]) - minor) >= 0;
}

/**
 * @param {string} command
 * @param {string[]} commandArguments
 */
function run(command, commandArguments) {
  const { status } = spawnSync(command, commandArguments, { stdio: ['ignore', 'inherit', 'inherit'] });
  if (status !== 0)
    fail(`Set-up stopped: "${command} ${commandArguments.join(' ')}" failed, as shown above.`);
}

/** @param {string} folder */
function install(folder) {
  const lock = createHash('sha256')
    .update(readFileSync(`${folder}/package-lock.json`))
    .digest('hex');
  const stamp = `${folder}/node_modules/.installed-lock`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return;
  run('npm', [
    'ci',
    '--prefix',
    folder,
    '--include=dev',
    '--include=optional',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ]);
  writeFileSync(stamp, lock);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

if (!hasVersion(process.execPath, 20, 19))
  fail('Atoll needs Node.js 20.19 or later: get it from nodejs.org.');
if (!hasVersion('cargo', 1, 90))
  fail('Atoll needs Rust 1.90 or later: get it from rustup.rs, or run "rustup update".');
if (!hasVersion('cc', 0, 0))
  fail('Rust needs a linker: install a C compiler ("apt-get install build-essential").');

install('.');
if (process.platform === 'linux' && process.arch === 'x64') install('cli/nats-server');

console.log('Building Atoll. The first build compiles the Rust kernel and takes a few minutes.');
run('node_modules/.bin/nx', ['run-many', '--target=build', '--output-style=static-failures-only']);
