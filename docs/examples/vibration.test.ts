import { Mpu6050 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';
import { logVibration } from './vibration';

afterEach(() => (jest.useRealTimers(), jest.restoreAllMocks()));

test('the logger writes every sample that the chip kept, and marks each gap', async () => {
  jest.useFakeTimers();
  const errors = jest.spyOn(console, 'error').mockImplementation(() => {});
  const [bus, end] = [new MockBus(), new AbortController()];
  const chip = simulate(bus, Mpu6050);
  let log = '';
  const running = logVibration(bus, (text) => (log += text), end.signal);
  await jest.advanceTimersByTimeAsync(50);

  /** What is logged of some samples with so many g along x. */
  async function shake(g: number, count: number) {
    log = '';
    chip.world.acceleration.x = g * 9.80665;
    chip.sample(count);
    await jest.advanceTimersByTimeAsync(50);
    return log;
  }

  expect(await shake(4, 170)).toBe('39.227,0.000,9.807\n'.repeat(170));
  // The FIFO's 1,024 bytes hold 170 samples.
  expect(await shake(-1, 500)).toBe('\n' + '-9.807,0.000,9.807\n'.repeat(170));
  expect(await shake(0, 2)).toBe('0.000,0.000,9.807\n'.repeat(2));

  chip.reset();
  expect(await shake(1, 5)).toBe('');
  expect(await shake(4, 1)).toBe('\n39.227,0.000,9.807\n');

  bus.failNext('no-ack');
  expect(await shake(1, 1)).toBe('\n9.807,0.000,9.807\n');

  end.abort();
  await running;
  expect([errors.mock.calls.length, jest.getTimerCount()]).toEqual([1, 0]);
});
