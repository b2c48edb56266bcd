import type { Config } from 'jest';

const config: Config = {
  roots: ['<rootDir>/src', '<rootDir>/tests', '<rootDir>/docs'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/tests/tsconfig.json' }] },
  // Tests import the package by name, as users do, and run against the source.
  moduleNameMapper: {
    '^chipreg$': '<rootDir>/src/index.ts',
    '^chipreg/(testing|jest|drivers)$': '<rootDir>/src/$1/index.ts',
  },
  collectCoverageFrom: ['src/**/*.ts'],
  // Several suites start compilers and package installs, which are slow on a small board.
  testTimeout: 300_000,
};

// Not `export default`: newer Node loads this file itself, as CommonJS.
module.exports = config;
