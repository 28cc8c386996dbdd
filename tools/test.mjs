// Runs the Rust tests, then Jest, and ends with the sum of their counts. Arguments go to Jest alone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';

const JEST_REPORT = 'dist/jest-report.json';
const jestArguments = process.argv.slice(2);
const total = { passed: 0, failed: 0, skipped: 0 };

/**
 * A runner that failed without a failing test, as on a compile error, counts as one failure.
 * @param {number | null} status
 * @param {typeof total} counts
 */
function record(status, counts) {
  total.passed += counts.passed;
  total.failed += Math.max(counts.failed, status === 0 ? 0 : 1);
  total.skipped += counts.skipped;
}

function testKernel() {
  const { status, stdout } = spawnSync('cargo', ['test', '--release', '--locked', '--no-fail-fast'], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  console.log(stdout);
  const results = [...stdout.matchAll(/(\d+) passed; (\d+) failed; (\d+) ignored/g)];
  const sum = (/** @type {number} */ group) =>
    results.reduce((count, result) => count + Number(result[group]), 0);
  record(status, { passed: sum(1), failed: sum(2), skipped: sum(3) });
}

function testTypeScript() {
  rmSync(JEST_REPORT, { force: true });
  const { status } = spawnSync(
    'node_modules/.bin/jest',
    [...jestArguments, '--json', `--outputFile=${JEST_REPORT}`],
    {
      stdio: 'inherit',
    },
  );
  /** @type {{ numPassedTests?: number, numFailedTests?: number, numPendingTests?: number }} */
  const report = existsSync(JEST_REPORT) ? JSON.parse(readFileSync(JEST_REPORT, 'utf8')) : {};
  const { numPassedTests: passed = 0, numFailedTests: failed = 0, numPendingTests: skipped = 0 } = report;
  record(status, { passed, failed, skipped });
}

if (jestArguments.length === 0) testKernel();
testTypeScript();
if (total.skipped > 0) console.log(`Skipped for lack of an optional tool or data set: ${total.skipped}`);
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exitCode = total.failed === 0 ? 0 : 1;
