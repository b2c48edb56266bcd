import { useWorkspace } from '../support/workspace';

const workspace = useWorkspace();

const programWith = (imported) => `
import { Bits, Device, Repeat, ${imported} } from 'chipreg';
import { MockBus } from 'chipreg/testing';
class Pwm extends Device {
  @Bits(0, 0, 7) single!: FieldArray<number>;
  @Repeat(2, 1) @Bits(2, 0, 7) repeated!: FieldArray<number>;
}
const bus = new MockBus();
bus.attach(0x40).set(3, [7]);
const pwm = new Pwm(bus, 0x40);
console.log(String(pwm.repeated[1]));
try { pwm.single[0]; } catch (error) { console.log(String(error)); }`;

test.each(['FieldArray', 'type FieldArray'])('emitted metadata shows a missing @Repeat (import %s)', (imported) => {
  const file = workspace.write('main.ts', programWith(imported));
  workspace.tsc([file], { experimentalDecorators: true, emitDecoratorMetadata: true }, 'typescript7');
  expect(workspace.node('main.js')).toMatch(/^7\nDefinitionError: .*single.*Add @Repeat/);
});
