import { testTypesWith } from './type-checks';

// The native compiler is the quick one. older-types.test.ts has the others.
testTypesWith('typescript7');
