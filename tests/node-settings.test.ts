// The built package, in a Node that was started with other settings than Jest's.
import { useWorkspace } from './support/workspace';

const workspace = useWorkspace();

test.each(['Pacific/Kiritimati', 'America/St_Johns'])('the zone %s changes nothing', (TZ) => {
  const script = `const codec = require('chipreg').bcdDateTime(), data = codec.encode(new Date('2024-03-10T02:30:00Z'));
    console.log(new Date(0).getTimezoneOffset() !== 0, Buffer.from(data).toString('hex'), codec.decode(data).toISOString())`;
  const { stdout } = workspace.run(process.execPath, ['-e', script], { env: { TZ } });
  expect(stdout).toBe('true 00300201100324 2024-03-10T02:30:00.000Z\n');
});

test('odd field names stay text, with or without code generation', () => {
  const script = `const { Device, Bits } = require('chipreg'); class X extends Device {}
    const name = '"}; throw 1; //\\u2028\\\\'; Bits(0, 0, 7)(X.prototype, name);
    console.log(new X({ read: () => [7], write() {} }, 1).readFields(name)[name])`;
  expect(workspace.node('-e', script)).toBe('7\n');
  expect(workspace.node('--disallow-code-generation-from-strings', '-e', script)).toBe('7\n');
});
