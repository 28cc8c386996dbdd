import javascript from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const nodeGlobals = ['AbortSignal', 'Buffer', 'console', 'fetch', 'process', 'URL'];
import { folderOrder } from './tools/folder-order.mjs';

/** From the lowest up. */
const FOLDER_ORDERS = {
  'libs/sql/src': `common geometry types encoding fulltext schema syntax partition host sequencer catalog access state transaction context
    expression functions binder planner executor dml ddl load information-schema show program session memory row-access index`,
  'libs/key-value/src': 'rows hbase session json obkv index',
  'services/observer/src': `settings server files quotas audit storage threads runtime sequencer recovery replicas
    resources archive expiry restore backups statements clients key-value obkv sql-thread gateway main`,
  'services/alert-engine/src':
    'settings http state store alerts cluster scraping channels rules query sql main',
  'services/archiver/src': 'archive destinations reports rounds serving main',
  'services/backup-scheduler/src': 'store jobs destinations backups schedules cleanup validation main',
  'services/restore/src': 'cluster jobs advice views plans standbys tenants tables drills runner main',
  'services/rootservice/src': `settings cluster console history traces tenants resources streams servers disk freezes
    parameters replicas upgrades tokens provisioning procedures sql status main`,
  'services/ttl-worker/src': 'settings store history tasks main',
  'services/proxy/src': 'settings drain routing key-value obkv relays threads relay-thread clients main',
};

const libraries = ['contracts', 'pure', 'library'];

export default defineConfig(
  { ignores: ['dist', '**/target', '.nx', 'atoll-data'] },
  javascript.configs.recommended,
  { languageOptions: { globals: Object.fromEntries(nodeGlobals.map((name) => [name, 'readonly'])) } },
  { files: ['cli/bin/*.js', '**/*.cjs'], languageOptions: { sourceType: 'commonjs' } },
  {
    files: ['**/*.{ts,tsx}'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { '@nx': nx },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        {
          // The console draws the same panels as Grafana, from the same files.
          allow: ['../../../deploy/grafana/*'],
          depConstraints: [
            { sourceTag: 'application', onlyDependOnLibsWithTags: libraries },
            { sourceTag: 'library', onlyDependOnLibsWithTags: libraries },
            {
              sourceTag: 'pure',
              onlyDependOnLibsWithTags: ['contracts'],
              allowedExternalImports: [
                '@prometheus-io/lezer-promql',
                'lru-cache',
                're2js',
                'iconv-lite',
                'geographiclib-geodesic',
                'fast-check',
              ],
            },
            {
              sourceTag: 'contracts',
              onlyDependOnLibsWithTags: [],
              allowedExternalImports: ['croner', 'zod'],
            },
          ],
        },
      ],
      eqeqeq: 'error',
      // `return step()` is our early exit, in tasks too, and the compiler checks that both are void.
      '@typescript-eslint/no-confusing-void-expression': 'off',
      // Nest and TypeORM declare their option objects as classes.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  Object.entries(FOLDER_ORDERS).map(([source, order]) => folderOrder(source, order.split(/\s+/))),
  {
    // The engine's time comes from its host, so that a test can replace it.
    files: ['libs/{sql,expiry,key-value}/src/**/*.ts'],
    ignores: ['libs/sql/src/host/clock.ts'],
    rules: {
      'no-restricted-globals': ['error', 'performance', 'setTimeout', 'setInterval'],
      'no-restricted-properties': ['error', { object: 'Date', property: 'now' }],
    },
  },
  {
    // Tests carry no annotations, so the rules that need types do not apply to them.
    files: ['**/*.spec.ts'],
    extends: [typescript.configs.disableTypeChecked],
  },
);
