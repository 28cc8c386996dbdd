// Turns `logger.info(...)` into `logger.at('path:line:function').info(...)`: see libs/service-kit/src/logger.ts.
// Prettier fixes how declarations are laid out, so their indentation tells which function a line is in.
import { readFile } from 'node:fs/promises';
import { relative } from 'node:path';

const CALL = /\blogger(?=\??\.(?:debug|trace|wdiag|ediag|info|warn|error)\(|\[)/g;
const COMMENT = /^\s*(?:\/\/|\/?\*)/;
const DECLARATION = /^(?:export )?(?:abstract |async )?(class|function|const)\*? (\w+)/;
const MEMBER = /^ {2}(?:(?:private|protected|static|override|readonly|async|get) )*\*?(\w+)(?:[(<]| =)/;

/**
 * Every line keeps its number.
 * @param {string} source
 * @param {string} path
 */
function markLogSites(source, path) {
  let [isClass, name] = [false, '-'];
  return source
    .split('\n')
    .map((line, index) => {
      const [, kind, declared] = DECLARATION.exec(line) ?? [];
      if (declared !== undefined) [isClass, name] = [kind === 'class', declared];
      else if (isClass) name = MEMBER.exec(line)?.[1] ?? name;
      if (COMMENT.test(line)) return line;
      return line.replace(CALL, (_, /** @type {number} */ at) => {
        const dot = line.startsWith('logger?', at) ? '?.' : '.';
        return `logger${dot}at(${JSON.stringify(`${path}:${index + 1}:${name}`)})`;
      });
    })
    .join('\n');
}

/** @type {import('esbuild').Plugin} */
export const logSites = {
  name: 'log-sites',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/, namespace: 'file' }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      if (source.search(CALL) < 0) return undefined;
      return { contents: markLogSites(source, relative('.', path)), loader: 'ts' };
    });
  },
};
