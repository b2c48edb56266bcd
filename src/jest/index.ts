import type {} from 'expect';
import type { ChipMatchers } from './matcher-types';
import { matchers } from './matchers';

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace -- Jest's extension points */
declare global {
  namespace jest {
    interface Matchers<R, T = {}> extends ChipMatchers<R, T> {}
  }
}

declare module 'expect' {
  interface Matchers<R extends void | Promise<void>, T = unknown> extends ChipMatchers<R, T> {}
}
/* eslint-enable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace */

(globalThis as { expect?: { extend?(added: object): void } }).expect?.extend?.(matchers);

export { matchers, type ChipMatchers };
