import type { Divergence } from './divergence';

/** One comparison with a release. With neither `difference` nor `passedOver`, today's build agrees with it. */
export interface Check {
  /** Such as `bus/i2c.test.ts: scan lists the chips`. */
  readonly name: string;
  readonly difference?: string;
  /** For a random program or its recording, where the program's two runs part. */
  readonly divergence?: Divergence;
  /** Why it says nothing about today's build. */
  readonly passedOver?: string;
}
