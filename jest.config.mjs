export const LONG_TESTS = [
  'test/faults/faults.spec.ts',
  'test/faults/schema-changes.spec.ts',
  'test/sql/largest-arguments.spec.ts',
  'test/upgrade/rolling.spec.ts',
  'test/outages/damaged-streams.spec.ts',
];

export default {
  roots: ['cli', 'libs', 'services', 'test'],
  testMatch: ['**/*.spec.ts'],
  // These take minutes, and have scripts of their own.
  testPathIgnorePatterns: ['<rootDir>/test/release/', ...LONG_TESTS],
  moduleNameMapper: { '^@atoll/(.+)$': '<rootDir>/libs/$1/src/index.ts' },
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, useDefineForClassFields: false },
        },
      },
    ],
  },
  maxWorkers: 2,
  testTimeout: 120_000,
};
