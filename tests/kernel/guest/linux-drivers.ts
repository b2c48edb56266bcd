// Our drivers and Linux's read the same seeded bytes, and must agree within one step of the chip's resolution.
import { deepStrictEqual as equal, rejects } from 'node:assert';
import { test } from 'node:test';
import { Ads1115, Bme280, Ina219, Lm75, Mpu6050 } from 'chipreg/drivers';
import { hexOf, seeded } from '../../support/bytes';
import { agree, beside } from './beside';
import { load } from './board';

const random = seeded(5);
const WORDS = [0x8000, 0x7fff, 0xffff, 0x0000, 0x0001, 0x8010, ...Array.from({ length: 6 }, () => random(0x10000))];
const big = (word: number) => hexOf([(word >> 8) & 0xff, word & 0xff]);
const little = (word: number) => hexOf([word & 0xff, (word >> 8) & 0xff]);

test('Lm75 agrees with lm75', () =>
  beside('lm75', 'lm75', 0x48, (bus, get, set) => {
    const sensor = new Lm75(bus);
    for (const word of WORDS) {
      load(0x48, `00 ${big(word)}`);
      equal(sensor.temperature, get('temp1_input') / 1000);
    }
    set('temp1_max', -10_500);
    set('temp1_max_hyst', 125_000);
    equal([sensor.overTemperature, sensor.hysteresis], [-10.5, 125]);
  }));

test('Ina219 agrees with ina2xx-adc', () =>
  beside('ina2xx-adc', 'ina219', 0x40, async (bus, get) => {
    const monitor = new Ina219(bus);
    // Linux assumes 10 mΩ and writes the calibration 4096.
    const linuxCalibration = monitor.calibration;
    await monitor.calibrate({ shuntOhms: 0.01 });
    monitor.calibration = linuxCalibration;
    const linux = (channel: string) => (get(`in_${channel}_raw`) * get(`in_${channel}_scale`)) / 1000;
    for (const word of WORDS) {
      load(0x40, `01 ${big(word)}`, `02 ${big(word & ~1)}`, `03 ${big(word)}`, `04 ${big(word)}`);
      // Linux passes on a shunt voltage beyond the range's end, 32,000 steps.
      if (Math.abs(get('in_voltage0_raw')) >= 32_000) {
        await rejects(monitor.measure(), /end of its range/);
        continue;
      }
      const ours = await monitor.measure();
      agree('shunt', ours.shuntVoltage, linux('voltage0'), 1e-9);
      agree('bus', ours.busVoltage, linux('voltage1'), 1e-9);
      agree('power', ours.power, linux('power2'), 1e-9);
      agree('current', ours.current, linux('current3'), 1e-9);
    }
  }));

test('Ads1115 agrees with ti-ads1015, at every gain', () =>
  beside('ti-ads1015', 'ads1115', 0x48, async (bus, get, set) => {
    const adc = new Ads1115(bus);
    const scales = ['0.1875', '0.125', '0.0625', '0.03125', '0.015625', '0.007813'];
    for (const [i, word] of WORDS.entries()) {
      const channel = (i % 4) as 0;
      load(0x48, `00 ${big(word)}`);
      set(`in_voltage${channel}_scale`, scales[i % 6]);
      const linux = (get(`in_voltage${channel}_raw`) * get(`in_voltage${channel}_scale`)) / 1000;
      // Linux has just written its channel and gain, so this checks both tables too.
      equal(adc.channel, channel);
      const isClipped = word === 0x7fff || word === 0x8000;
      const volts = await adc.measure(channel).catch((error) => (isClipped ? error.value : Promise.reject(error)));
      agree('volts', volts, linux, 1e-9);
    }
  }));

test('Mpu6050 agrees with inv-mpu6050, at every range', () => {
  load(0x68, `00 ${'00 '.repeat(0x75)} 68`);
  return beside('inv-mpu6050-i2c', 'mpu6050', 0x68, (bus, get, set) => {
    const accelerations = ['0.000598', '0.001196', '0.002392', '0.004785'];
    const rates = ['0.000133090', '0.000266181', '0.000532362', '0.001064724'];
    for (let i = 0; i < 8; i++) {
      set('in_accel_scale', accelerations[i % 4]);
      set('in_anglvel_scale', rates[(i + 1) % 4]);
      load(0x68, `3b ${Array.from({ length: 7 }, (_, at) => big(WORDS[(i + at) % WORDS.length])).join(' ')}`);
      const imu = new Mpu6050(bus);
      const { raw } = imu;
      const sample = imu.sample();
      for (const [kind, prefix, vector] of [
        ['accel', 'a', sample.acceleration],
        ['anglvel', 'g', sample.angularVelocity],
      ] as const) {
        for (const axis of ['x', 'y', 'z']) {
          const steps = get(`in_${kind}_${axis}_raw`);
          equal(raw[prefix + axis], steps);
          // Linux's scale factors are rounded, and up to 0.12 % off the datasheet's. Ours are the datasheet's.
          const linux = steps * get(`in_${kind}_scale`);
          agree(`${kind} ${axis}`, vector[axis], linux, Math.abs(linux) * 0.0012);
        }
      }
      agree(
        'temperature',
        sample.temperature,
        ((get('in_temp_raw') + get('in_temp_offset')) * get('in_temp_scale')) / 1000,
        1 / 340,
      );
    }
  });
});

test('Bme280 agrees with bmp280, for both chips and several calibrations', async () => {
  const typical = [27504, 26435, -1000, 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000];
  const twentyBits = (raw: number) => hexOf([raw >> 12, (raw >> 4) & 0xff, (raw << 4) & 0xff]);
  // From about -40 °C to 85 °C and from 300 hPa to 1100 hPa, and humidity to beyond both ends.
  const readings = [
    [315_000, 365_000, 0],
    [710_000, 800_000, 45_000],
    [519_888, 415_148, 30_000],
  ];
  for (const [name, id, h4, h5] of [
    ['bmp280', '58', 0, 0],
    ['bme280', '60', 329, 50],
    ['bme280', '60', 290, -37],
    ['bme280', '60', -12, 0],
  ] as const) {
    const trim = typical.map((value) => little(Math.round(value * (0.97 + random(60) / 1000))));
    const humidityTrim = `${little(362)} ${hexOf([random(4), (h4 >> 4) & 0xff, (h4 & 0xf) | ((h5 & 0xf) << 4), (h5 >> 4) & 0xff, (h5 < 0 ? -30 : 30) & 0xff])}`;
    load(0x76, `d0 ${id}`, `88 ${trim.join(' ')}`, 'a1 4b', `e1 ${humidityTrim}`, 'f2 00 00 00 00');
    await beside('bmp280-i2c', name, 0x76, async (bus, get) => {
      const sensor = new Bme280(bus);
      const more = Array.from({ length: 4 }, () => [
        315_000 + random(395_000),
        365_000 + random(435_000),
        20_000 + random(20_000),
      ]);
      for (const [temperature, pressure, humidity] of [...readings, ...more]) {
        // With a negative H4, a large reading overflows Linux's 32-bit arithmetic.
        load(0x76, `f7 ${twentyBits(pressure)} ${twentyBits(temperature)} ${big(h4 < 0 ? humidity >> 2 : humidity)}`);
        const ours = await sensor.measure();
        agree('temperature', ours.temperature, get('in_temp_input') / 1000, 1e-9);
        agree('pressure', ours.pressure, get('in_pressure_input') * 1000, 0.001);
        if (name === 'bme280') agree('humidity', ours.humidity!, get('in_humidityrelative_input') / 1000, 0.001);
        else equal(ours.humidity, undefined);
      }
    });
  }
});
