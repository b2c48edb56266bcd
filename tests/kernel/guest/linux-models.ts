// Of the model drivers, Debian's kernel has a counterpart only for the INA226: it lacks aht10, tmp117 and gpio-pcf857x.
import { deepStrictEqual as equal, rejects } from 'node:assert';
import { test } from 'node:test';
import { Ina226 } from 'chipreg/drivers';
import { hexOf } from '../../support/bytes';
import { agree, beside } from './beside';
import { load } from './board';

const big = (word: number) => hexOf([word >> 8, word & 0xff]);

test('Ina226 agrees with ina2xx-adc, in its settings and its readings', () => {
  load(0x40, 'fe 54 49');
  load(0x40, 'ff 22 60');
  return beside('ina2xx-adc', 'ina226', 0x40, async (bus, get, set) => {
    const monitor = new Ina226(bus);
    for (const averages of [1, 4, 16, 64, 128, 256, 512, 1024]) {
      set('in_oversampling_ratio', averages);
      equal(monitor.averages, averages);
    }
    const times = [140, 204, 332, 588, 1100, 2116, 4156, 8244];
    for (const [i, us] of times.entries()) {
      set('in_voltage0_integration_time', (us / 1e6).toFixed(6));
      set('in_voltage1_integration_time', (times[7 - i] / 1e6).toFixed(6));
      equal(monitor.readFields('shuntUs', 'busUs', 'mode'), { shuntUs: us, busUs: times[7 - i], mode: 'both' });
    }

    // Linux assumes 10 mΩ, and writes a calibration for which the chip's current equals its shunt voltage, in steps.
    await monitor.init({ shuntOhms: 0.01 });
    const linux = (channel: string) => (get(`in_${channel}_raw`) * get(`in_${channel}_scale`)) / 1000;
    for (const [shunt, volts] of [
      [0x1f40, 0x2570],
      [0x8300, 0x7080],
      [0xffff, 0x0001],
      [0x0000, 0x0000],
      [0x7ffe, 0x7ffe],
    ]) {
      // The chip's power is a magnitude, by the datasheet's equation 4.
      const power = Math.round((Math.abs((shunt << 16) >> 16) * volts) / 20_000);
      load(0x40, `01 ${big(shunt)}`, `02 ${big(volts)}`, `03 ${big(power)}`, `04 ${big(shunt)}`, '06 00 08');
      const ours = await monitor.measure();
      agree('shunt', ours.shuntVoltage, linux('voltage0'), 1e-9);
      agree('bus', ours.busVoltage, linux('voltage1'), 1e-9);
      agree('current', ours.current, linux('current3'), 1e-9);
      agree('power', Math.abs(ours.power), linux('power2'), get('in_power2_scale') / 1000);
    }
    load(0x40, '01 7f ff');
    await rejects(monitor.measure(), /end of its range/);
  });
});
