// What this folder uses of Vitest, so that the package builds without it. tests/toolchains checks against the real one.
declare module 'vitest' {
  interface Assertion<Subject = unknown> {
    toBeNull(): void;
    toMatchSnapshot(properties: Partial<Subject>): void;
  }
  const expect: { <Subject>(actual: Subject): Assertion<Subject>; extend(matchers: object): void };
}
