// The checks of what is shipped. They need a registry, minutes and, for the deployments, root.
import everyday from '../../jest.config.mjs';

export default {
  ...everyday,
  rootDir: '../..',
  roots: ['test/release'],
  testPathIgnorePatterns: [],
  maxWorkers: 1,
  testTimeout: 30 * 60_000,
  verbose: true,
};
