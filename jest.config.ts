/**
 * Type-checking this file would take seconds of each run.
 *
 * @jest-config-loader-options {"transpileOnly": true}
 */
import type { Config } from 'jest';

// These start many processes or compilers, wait in real time, or search many seeds: `npm run test:slow`.
const SLOW = [
  'tests/bus/uart-pty.test.ts',
  'tests/cli/bring-up.test.ts',
  'tests/cli/commands.test.ts',
  'tests/cli/decode.test.ts',
  'tests/cli/dumps-and-maps.test.ts',
  'tests/cli/simulate-drivers.test.ts',
  'tests/cli/whole-registers.test.ts',
  'tests/decorators/internal-fields.test.ts',
  'tests/decorators/missing-repeat.test.ts',
  'tests/decorators/older-types.test.ts',
  'tests/device/model.test.ts',
  'tests/docs.test.ts',
  'tests/drivers/manual.test.ts',
  'tests/generate/compiles.test.ts',
  'tests/model/',
  'tests/protocol/properties.test.ts',
  'tests/simulate/types.test.ts',
  'tests/soak/',
];
// These install packages or run every compiler, so they have a command of their own: `npm run test:toolchains`.
const TOOLCHAINS = ['tests/toolchains/', 'tests/package.test.ts', 'tests/decorators/compilers.test.ts'];
// These need qemu-system-arm: `npm run test:qemu`.
const QEMU = 'tests/qemu/';
// Of the tests of `npm test`, these use dist. A watch builds nothing, so it leaves them out.
const NEED_A_BUILD = [
  'tests/cli/(chip-state|commands-and-memories|doc-comments|protocols|simulate|uart-and-trace).test.ts',
  'tests/decorators/types.test.ts',
  'tests/node-settings.test.ts',
];
const isWatch = process.argv.some((flag) => flag === '--watch' || flag === '--watchAll');

const testsIn = (paths: string[]) => paths.map((path) => `<rootDir>/${path.replace(/\/$/, '/**/*.test.ts')}`);

const shared: Config = {
  roots: ['<rootDir>/src', '<rootDir>/tests', '<rootDir>/docs'],
  // Each look-up of a global is slow in Jest's sandbox, so modules get the busiest ones as parameters.
  sandboxInjectedGlobals: [
    'Array',
    'BigInt',
    'Map',
    'Math',
    'Number',
    'Object',
    'Promise',
    'Set',
    'String',
    'Uint8Array',
  ],
  testEnvironment: '<rootDir>/tests/support/environment.cjs',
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
      testPathIgnorePatterns: [...SLOW, ...TOOLCHAINS, QEMU, ...(isWatch ? NEED_A_BUILD : [])].map(
        (path) => `<rootDir>/${path}`,
      ),
    },
    { ...shared, displayName: 'slow', testMatch: testsIn(SLOW) },
    { ...shared, displayName: 'toolchains', testMatch: testsIn(TOOLCHAINS) },
    { ...shared, displayName: 'qemu', testMatch: testsIn([QEMU]) },
  ],
  collectCoverageFrom: ['src/**/*.ts', '!**/*.d.ts'],
  // Several suites start compilers and package installs, which are slow on a small board.
  testTimeout: 300_000,
};

// Not `export default`: newer Node loads this file itself, as CommonJS.
module.exports = config;
