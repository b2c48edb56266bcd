/** What `import 'chipreg/vitest'` runs. It stays outside the bundle, as the package's only ES module. */
import { expect } from 'vitest';
import { matchers } from './index.js';

expect.extend(matchers);

export { matchers, type ChipMatchers } from './index.js';
