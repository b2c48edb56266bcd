import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { useWorkspace } from '../support/workspace';

const workspace = useWorkspace();

const DRIVER = `import { Bits, Device } from 'chipreg';
export class Sensor extends Device {
  /** @internal */
  @Bits(0, 0, 7) raw!: number;
  written(): number { return this.readFields('raw').raw; }
  inferred() { return this.readFields('raw').raw; }
}`;

const USER = `import type { Sensor } from './sensor';
declare const sensor: Sensor;
// @ts-expect-error The field is hidden.
sensor.raw;
// @ts-expect-error It is a number.
export const written: string = sensor.written();
// The manual warns of this.
export const inferred: never = sensor.inferred();`;

test('stripInternal hides a field, and only a written return type outlives it', () => {
  const options = { declaration: true, stripInternal: true };
  workspace.tsc([workspace.write('sensor.ts', DRIVER)], options, 'typescript7');
  // The user sees the declarations alone.
  const user = workspace.write('user.ts', USER);
  rmSync(join(dirname(user), 'sensor.ts'));
  expect(() => workspace.tsc([user], { noEmit: true }, 'typescript7')).not.toThrow();
});
