import { getEventListeners } from 'node:events';
import { DefinitionError, ValueError } from 'chipreg';
import { MockPin } from 'chipreg/testing';

const stateOf = (wait) => Promise.race([wait.then(() => 'over'), new Promise((done) => setImmediate(done, 'pending'))]);

let pin: MockPin;
beforeEach(() => void (pin = new MockPin()));

function pulse() {
  pin.active = true;
  pin.active = false;
}

test('a rise ends every pending wait, and is spent on them', async () => {
  const waits = [pin.whenActive(), pin.whenActive()];
  expect([pin.active, await stateOf(Promise.race(waits))]).toEqual([false, 'pending']);
  pulse();
  expect([await stateOf(Promise.all(waits)), await stateOf(pin.whenActive())]).toEqual(['over', 'pending']);
});

test('pulses between two waits count once', async () => {
  pulse();
  pulse();
  expect([await stateOf(pin.whenActive()), await stateOf(pin.whenActive())]).toEqual(['over', 'pending']);
});

test('an active line ends each wait, and does not count once it is released', async () => {
  pin.active = true;
  expect([await stateOf(pin.whenActive()), await stateOf(pin.whenActive())]).toEqual(['over', 'over']);
  pin.active = true;
  pin.active = false;
  expect(await stateOf(pin.whenActive())).toBe('pending');
});

test('an abort rejects with its reason, leaves no listener, and loses no pulse', async () => {
  const controller = new AbortController();
  const wait = pin.whenActive(controller.signal);
  controller.abort('enough');
  pulse();
  expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  await expect(wait).rejects.toBe('enough');
  await expect(pin.whenActive(controller.signal)).rejects.toBe('enough');
  expect(await stateOf(pin.whenActive())).toBe('over');
});

test('a wait that ends leaves no listener', async () => {
  const { signal } = new AbortController();
  const wait = pin.whenActive(signal);
  pulse();
  await wait;
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('a level or a signal of the wrong type is refused', async () => {
  expect(() => (pin.active = 1 as never)).toThrow(ValueError);
  await expect(pin.whenActive(100 as never)).rejects.toThrow(DefinitionError);
});
