/** Serves the console's code, which holds no data and so needs no token. All that it shows comes from the API, which does. */
import type { OpenFile, ServesOpenFiles } from '@atoll/service-kit';
import { Injectable } from '@nestjs/common';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Atoll</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="console.css">
<script src="console.js" defer></script>
<body><noscript>The console needs JavaScript.</noscript></body>
</html>
`;

@Injectable()
export class ConsolePage implements ServesOpenFiles {
  readonly openFiles: readonly OpenFile[] = [
    { path: '/', type: 'text/html', read: () => Promise.resolve(PAGE) },
    {
      path: '/console.js',
      type: 'text/javascript',
      read: () => readFile(join(__dirname, 'console.js'), 'utf8'),
    },
    { path: '/console.css', type: 'text/css', read: () => readFile(join(__dirname, 'console.css'), 'utf8') },
  ];
}
