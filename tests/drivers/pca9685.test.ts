// The bytes expected after a brown-out are from the datasheet's register table.
import { AccessError, overI2c, SettingsLostError, supervise, ValueError } from 'chipreg';
import { Pca9685 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { setUp, supervised, withFakeTimers } from './helpers';

describe('Pca9685', () => {
  /** A chip whose pointer advances only under MODE1.AI, and whose prescaler is locked while it is awake. */
  function board() {
    const memory = new Uint8Array(256);
    const sent: number[] = [];
    const powerCycle = () => {
      memory.fill(0).set([0x11, 0x04]);
      memory[0xfe] = 0x1e;
    };
    powerCycle();
    const bus = overI2c({
      transfer(_, out, length) {
        let at = out[0];
        const next = () => (memory[0] & 0x20 ? at++ : at);
        sent.push(1 + out.length);
        for (const byte of out.subarray(1)) {
          const to = next();
          if (to !== 0xfe || memory[0] & 0x10) memory[to] = to === 0 ? byte & 0x7f : byte;
        }
        return Uint8Array.from({ length }, () => memory[next()]);
      },
    });
    return { pwm: new Pca9685(bus), memory, sent, powerCycle };
  }

  test.each([
    [200, 0x1e],
    [1526, 0x03],
    [24, 0xfd],
    [50, 121],
  ])('%d Hz is the prescaler %d, even on a running chip', async (hz, prescale) => {
    const { pwm, memory } = board();
    await pwm.setFrequency(1000);
    expect(await pwm.setFrequency(hz)).toBeCloseTo(25e6 / 4096 / (prescale + 1));
    expect([memory[0], memory[0xfe]]).toEqual([0x21, prescale]);
  });

  test('all channels are one transfer of 66 bytes, and keep their full bits', async () => {
    const { pwm, memory, sent } = board();
    await pwm.setFrequency(50);
    const channels = Array.from({ length: 16 }, (_, i) => ({ on: i ? 0x199 : 4096, off: i === 2 ? 4096 : 0x4cc }));
    sent.length = 0;
    pwm.channels = channels;
    expect(sent).toEqual([66]);
    expect(hexOf(memory.subarray(6, 18))).toBe('00 10 cc 04 99 01 cc 04 99 01 00 10');
    expect([...pwm.channels]).toEqual(channels);
    expect(() => (pwm.channels[0] = { on: 0, off: 4097 })).toThrow(ValueError);
  });

  test('without auto-increment, channels are refused and the mode registers go singly', () => {
    const { pwm, memory } = board();
    expect(() => pwm.channels[0]).toThrow(AccessError);
    expect(() => (pwm.channels[0] = { on: 0, off: 1 })).toThrow(AccessError);
    pwm.invalidateCache();
    expect(pwm.readFields('sleep', 'invert')).toEqual({ sleep: true, invert: false });
    pwm.writeFields({ allCall: false, invert: true });
    expect(hexOf(memory.subarray(0, 2))).toBe('10 14');
  });

  test('pulse widths and duty cycles, until a brown-out', async () => {
    const { pwm, memory, powerCycle } = board();
    await pwm.setFrequency(50);
    await pwm.setPulseWidth(0, 0.0015);
    await pwm.setDutyCycle(1, 1);
    await pwm.setDutyCycle(2, 0);
    await pwm.setDutyCycle(3, 0.25);
    expect(hexOf(memory.subarray(6, 22))).toBe('00 00 33 01 00 10 00 00 00 00 00 10 00 00 00 04');
    for (const seconds of [0.03, 1.5, -1, NaN]) await expect(pwm.setPulseWidth(0, seconds)).rejects.toThrow(ValueError);
    powerCycle();
    await expect(pwm.setPulseWidth(0, 0.001)).rejects.toThrow('asleep');
    await expect(pwm.setDutyCycle(0, 0.5)).rejects.toThrow('asleep');
  });

  test('on a mock: bad frequencies, and an external clock', async () => {
    const { bus, chip, device, remote } = setUp(Pca9685, 0x40);
    for (const hz of [23, 1600, 0, -50, NaN, '50']) await expect(remote.setFrequency(hz)).rejects.toThrow(ValueError);
    expect(bus.frames).toEqual([]);
    expect(device.channels[15]).toEqual({ on: 0, off: 4096 });
    chip.fields.externalClock = true;
    await expect(remote.setFrequency(50)).rejects.toThrow('clockHz');
    remote.clockHz = 4096e3;
    await remote.setFrequency(50);
    await remote.setPulseWidth(15, 0.005);
    expect([chip.fields.prescale, device.channels[15]]).toEqual([19, { on: 0, off: 1024 }]);
  });
});

describe('Pca9685 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  const setUp = (device: Pca9685) => device.setFrequency(50);
  /** A mock starts with AI set, and a chip does not. */
  const brownOut = (chip) => (chip.reset(), chip.set(0x00, [0x11]));

  test.each([
    ['in', setUp],
    ['outside', undefined],
  ])('gets invert, frequency and outputs back, with setFrequency %s setUp', async (_, start) => {
    const { chip, device, run, held } = await supervised(Pca9685, start);
    if (!start) await run(setUp);
    device.invert = true;
    await run(() => device.setDutyCycle(1, 0.25));
    brownOut(chip);
    device.channels[0] = { on: 0, off: 0x800 };
    await run();
    expect([held(0x00), held(0x01), held(0xfe)]).toEqual(['21', '14', '79']);
    expect(held(0x06, 8)).toBe('00 00 00 08 00 00 00 04');
  });

  test('is not put to sleep with outputs running, if setUp follows the frequency', async () => {
    let hz = 50;
    const { chip, device, run, held, writes } = await supervised(Pca9685, (device) => device.setFrequency(hz));
    await run(() => device.setDutyCycle(0, 0.5));
    await run(() => device.setFrequency((hz = 1000)));
    brownOut(chip);
    writes();
    await run();
    expect([held(0xfe), writes().at(-1)]).toEqual(['05', 'W 06: 00 00 00 08']);
  });

  test.each<[string, (device: Pca9685) => unknown, string]>([
    ['duty cycle, and gives the new one', (device) => device.setDutyCycle(0, 0.25), '00 00 00 04'],
    ['pulse width, and leaves the output off', (device) => device.setPulseWidth(0, 0.001), '00 00 00 10'],
  ])('never brings back what was replaced by a refused %s', async (_, replace, expected) => {
    const { chip, device, run, held, wire } = await supervised(Pca9685, setUp);
    await run(() => device.setDutyCycle(0, 1));
    brownOut(chip);
    wire();
    await expect(replace(device)).rejects.toThrow(/asleep.*supervise/);
    expect(wire()).toEqual(['R 00: 11']);
    await run();
    expect(held(0x06, 4)).toBe(expected);
  });

  test('keeps no pulse that was worked out from the period of a restarted chip', async () => {
    const { chip, device, run, held } = await supervised(Pca9685, setUp);
    const job = () => {
      const remove = chip.onRead('prescale', () => (remove(), brownOut(chip)));
      return device.setPulseWidth(0, 0.001);
    };
    await expect(run(job)).rejects.toThrow(SettingsLostError);
    expect(held(0x06, 4)).toBe('00 00 00 10');
  });
});

describe('Pca9685 that runs at the frequency already', () => {
  withFakeTimers();

  test('is not put to sleep, by this program or by the next', async () => {
    const { bus, chip, device } = setUp(Pca9685, 0x40);
    await device.setFrequency(50);
    const slept = jest.fn();
    chip.onWrite(0x00, ([mode]) => mode & 0x10 && slept());
    await device.setFrequency(50);
    await new Pca9685(bus).setFrequency(50);
    expect(slept).not.toHaveBeenCalled();
    await new Pca9685(bus).setFrequency(200);
    expect([slept.mock.calls.length, chip.fields.prescale]).toEqual([1, 0x1e]);
  });

  test("still gets it back from a supervisor after another program's change", async () => {
    const { chip, device } = setUp(Pca9685, 0x40);
    Object.assign(chip.fields, { sleep: false, prescale: 121 });
    const supervisor = supervise<Pca9685>(device, (pwm) => pwm.setFrequency(50));
    for (const prescale of [121, 5, 7]) {
      chip.fields.prescale = prescale;
      await supervisor.run(() => {});
      expect(chip.fields.prescale).toBe(121);
    }
  });
});

test.each([
  ['mock', (bus) => bus.attach(0x40, Pca9685), true],
  ['simulated chip', (bus) => simulate(bus, Pca9685), false],
])('a Pca9685 needs setFrequency() on its %s', async (_, attach, haveChannelsAtOnce) => {
  const bus = new MockBus();
  attach(bus);
  const pwm = new Pca9685(bus);
  const readChannel = () => pwm.channels[0];
  if (haveChannelsAtOnce) expect(readChannel()).toEqual({ on: 0, off: 4096 });
  else expect(readChannel).toThrow(AccessError);
  await expect(pwm.setDutyCycle(0, 0.25)).rejects.toThrow('Await setFrequency() first');
  await expect(pwm.setPulseWidth(0, 0.001)).rejects.toThrow('Await setFrequency() first');
  await pwm.setFrequency(50);
  await pwm.setDutyCycle(0, 0.25);
  expect(readChannel()).toEqual({ on: 0, off: 1024 });
});
