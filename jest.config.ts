/**
 * Type-checking this file would take seconds of each run.
 *
 * @jest-config-loader-options {"transpileOnly": true}
 */
import type { Config } from 'jest';

// These install packages or run every compiler, so they have a command of their own: `npm run test:toolchains`.
const TOOLCHAINS = ['tests/toolchains/', 'tests/package.test.ts', 'tests/decorators/compilers.test.ts'];
// These need qemu-system-arm: `npm run test:qemu`.
const QEMU = 'tests/qemu/';

const shared: Config = {
  roots: ['<rootDir>/src', '<rootDir>/tests', '<rootDir>/docs'],
  modulePathIgnorePatterns: ['<rootDir>/docs/api/'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/tests/tsconfig.json' }] },
  // Tests import the package by name, as users do, and run against the source.
  moduleNameMapper: {
    '^chipreg$': '<rootDir>/src/index.ts',
    '^chipreg/(testing|jest|drivers|simulate)$': '<rootDir>/src/$1/index.ts',
  },
};

const config: Config = {
  projects: [
    {
      ...shared,
      displayName: 'library',
      testMatch: ['**/*.test.ts'],
      testPathIgnorePatterns: [...TOOLCHAINS, QEMU].map((path) => `<rootDir>/${path}`),
    },
    {
      ...shared,
      displayName: 'toolchains',
      testMatch: TOOLCHAINS.map((path) => `<rootDir>/${path.replace(/\/$/, '/**/*.test.ts')}`),
    },
    { ...shared, displayName: 'qemu', testMatch: [`<rootDir>/${QEMU}*.test.ts`] },
  ],
  collectCoverageFrom: ['src/**/*.ts'],
  // Several suites start compilers and package installs, which are slow on a small board.
  testTimeout: 300_000,
};

// Not `export default`: newer Node loads this file itself, as CommonJS.
module.exports = config;
