// A recording of a released driver still replays: the same program sends the same traffic, and gets the same result.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ScriptedBus } from 'chipreg/testing';
import { PROGRAMS } from './released-programs';

const FOLDER = join(__dirname, '../fixtures/released-recordings');

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('each recording has its program', () => {
  const files = Object.keys(PROGRAMS).map((name) => `${name}.json`);
  expect(readdirSync(FOLDER).sort()).toEqual(files.sort());
});

test.each(Object.keys(PROGRAMS))('%s replays', async (name) => {
  const bus = ScriptedBus.load(join(FOLDER, `${name}.json`));
  const [result] = await Promise.all([PROGRAMS[name].run(bus), jest.runAllTimersAsync()]);
  expect(result).toEqual(PROGRAMS[name].result);
  bus.done();
});
