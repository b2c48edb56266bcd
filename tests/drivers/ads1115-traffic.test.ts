import { Ads1115 } from 'chipreg/drivers';
import { rig } from '../support/rig';

afterEach(() => jest.useRealTimers());

// The datasheet lets the data rate vary by 10 %.
test.each([0.9, 1, 1.1])(
  'at 8 samples a second, a conversion of %d times the nominal length takes at most 8 transactions',
  async (factor) => {
    jest.useFakeTimers();
    const { device, chip, bus } = rig(Ads1115);
    chip.fields.rate = 8;
    let doneAt = 0;
    chip.onWrite(0x01, () => (doneAt = Date.now() + 125 * factor));
    chip.onRead(0x01, () => (chip.fields.ready = Date.now() >= doneAt));
    chip.onRead(0x00, () => (chip.fields.conversion = Date.now() >= doneAt ? 16_000 : 0));
    const measured = jest.fn();
    void device.measure(0).then(measured);
    await jest.advanceTimersByTimeAsync(150);
    // The reset gain spans 2.048 V in 32,768 steps.
    expect(measured).toHaveBeenCalledWith(1);
    expect(bus.transactions.length).toBeLessThanOrEqual(8);
  },
);
