import { testTypesWith } from './type-checks';

testTypesWith('typescript5');
testTypesWith('typescript');
