/** `npm run reference` */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PAGES, REFERENCE } from './pages';

mkdirSync(REFERENCE, { recursive: true });
for (const [name, render] of Object.entries(PAGES)) writeFileSync(join(REFERENCE, name), render());
