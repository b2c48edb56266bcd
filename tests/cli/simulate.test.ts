import { join } from 'node:path';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const chipreg = (line: string) => workspace.run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...line.split(' ')]);

const DRIVER = `const c = require('chipreg');
  class Mine extends c.Device {}
  c.Bits(0, 0, 7)(Mine.prototype, 'level');
  exports.Mine = Mine;`;

test.each([
  ['scan', /^0x48 .*Lm75/m],
  ['dump Lm75', /temperature +22.5 °C/],
  ['get Lm75 temperature --address 0x4f', /^temperature = 22.5 °C/],
  ['set Lm75 TOS=0x4b00 --dry-run', /^would write 0x03: 4b 00/],
  ['call Bme280 measure --spi 0.0', /temperature\D+22.5/],
  ['watch Lm75 temperature --count 1', /22.5/],
])('%s takes --simulate', (line, output) => {
  expect(chipreg(`${line} --simulate`)).toMatchObject({ status: 0, stdout: expect.stringMatching(output) });
});

test('a simulated chip refuses what the real one does', () => {
  expect(chipreg('get Scd4x co2 --simulate')).toMatchObject({ status: 1, stderr: expect.stringMatching(/no sample/) });
});

test("a module's simulate(chip) runs for --simulate alone", () => {
  workspace.write('mine.js', `${DRIVER} exports.simulate = async (chip) => { await 0; chip.fields.level = 7; };`);
  expect(chipreg('get mine.js level --simulate').stdout).toBe('level = 7\n');
  expect(chipreg('get mine.js level --mock').stdout).toBe('level = 0\n');
});

test("a subclass of a shipped driver has its base's world", () => {
  const source = `exports.Warm = class Warm extends require('chipreg/drivers').Lm75 {};
    exports.simulate = (chip) => (chip.world.temperature = 60);`;
  expect(chipreg(`get ${workspace.write('warm.js', source)} temperature --simulate`).stdout).toContain('60 °C');
});

test.each([
  ['', '', 'Export a function simulate(chip)'],
  ['exports.simulate = (chip) => (chip.fields.level = 256);', '', 'simulate(chip) of Mine failed'],
  ['', ' --mock', 'cannot be used with'],
])('a module with "%s"%s is refused', (more, flag, message) => {
  const { status, stderr } = chipreg(`get ${workspace.write('bad.js', DRIVER + more)} level --simulate${flag}`);
  expect([status !== 0, stderr]).toEqual([true, expect.stringContaining(message)]);
});

test('a wait that a mock never ends points to --simulate', () => {
  const source = `${DRIVER} Mine.prototype.fill = function () { return this.waitFor('level', 7, { timeoutMs: 1 }); };`;
  expect(chipreg(`call ${workspace.write('waits.js', source)} fill --mock`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/use --simulate[^]*did not become 7/),
  });
});
