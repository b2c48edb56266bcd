// Programs written against the first release, each with the chips that it was recorded on. Its recording is
// tests/fixtures/released-recordings/NAME.json. Recordings are stored data: add new ones, and never record one again.
import { dumpDevice, withRetry } from 'chipreg';
import { Ads1115, Bme280, Ds3231, Ina219, LidarLiteV3, Lm75, Mpu6050, Pcf8523, Tca9548a } from 'chipreg/drivers';
import type { MockBus } from 'chipreg/testing';
import { bytes, hexOf } from '../support/bytes';

interface Program {
  /** Sets up the mock that the recording was made on. */
  chips(bus: MockBus): unknown;
  /** Whether it was recorded as SPI. */
  addressless?: boolean;
  run(bus: any): unknown;
  /** What the datasheet makes of the chips' bytes. */
  result: unknown;
}

function attach(bus: MockBus, address: number, driver: any, memory: Record<number, string> = {}) {
  const chip = bus.attach<any>(address, driver);
  for (const [register, text] of Object.entries(memory)) chip.set(Number(register), bytes(text));
  return chip;
}

const near = (value: number, digits = 6) => expect.closeTo(value, digits);
const dumped = (device: any) => dumpDevice(device).map((entry) => entry.skipped ?? hexOf(entry.bytes!));

// The BMP280 datasheet's worked example.
const BMP280 = {
  0xd0: '58',
  0x88: '70 6b 43 67 18 fc 7d 8e 43 d6 d0 0b 27 0b 8c 00 f9 ff 8c 3c f8 c6 70 17',
  0xf7: '65 5a c0 7e ed 00',
};
const BME280 = { ...BMP280, 0xd0: '60', 0xa1: '4b', 0xe1: '6a 01 00 14 29 03 1e', 0xfd: '75 30' };
const BMP280_RESULT = { temperature: 25.08, pressure: near(100653.25, 1) };
// By the BME280 datasheet's floating-point formula.
const LINEAR_HUMIDITY = (30000 - (329 * 64 + (50 / 16384) * 51622)) * (362 / 65536) * (1 + (30 / 67108864) * 51622);
const BME280_RESULT = { ...BMP280_RESULT, humidity: near(LINEAR_HUMIDITY * (1 - (75 * LINEAR_HUMIDITY) / 524288), 1) };

// 1 g on z, -0.5 g on y, 35.53 °C, and 1 °/s about x, in the default ranges.
const MPU_FRAME = '00 00 e0 00 40 00 fe ac 00 83 00 00 00 00';
const MPU_SAMPLE = {
  acceleration: { x: 0, y: near(-9.80665 / 2), z: near(9.80665) },
  angularVelocity: { x: near(Math.PI / 180), y: 0, z: 0 },
  temperature: near(35.53),
};

const LEAP_DAY = new Date('2024-02-29T13:45:30Z');

function behindSwitch(bus: MockBus) {
  attach(bus, 0x70, Tca9548a);
  attach(bus, 0x48, Lm75).queue('temperature', [21, 22, 23, 24, 25, 26]);
}

export const PROGRAMS: Record<string, Program> = {
  'ads1115-measure': {
    chips: (bus) => {
      attach(bus, 0x48, Ads1115, { 0: '40 00' }).queue('ready', [true, true, false, false, false, true]);
    },
    run: (bus) => new Ads1115(bus).measure(2),
    result: near(1.024),
  },
  'ads1115-measure-slowly': {
    chips: (bus) => {
      const polls = [true, true, ...Array(12).fill(false), true];
      attach(bus, 0x48, Ads1115, { 0: 'c0 00', 1: '83 03' }).queue('ready', polls);
    },
    run: (bus) => new Ads1115(bus).measure('0-1'),
    result: near(-2.048),
  },
  'ads1115-measure-while-converting': {
    chips: (bus) => {
      const polls = [false, false, false, true, true, false, false, true];
      attach(bus, 0x48, Ads1115, { 0: '20 00', 1: '04 83' }).queue('ready', polls);
    },
    run: (bus) => new Ads1115(bus).measure(0),
    result: near(0.512),
  },
  'ads1115-properties': {
    chips: (bus) => attach(bus, 0x48, Ads1115, { 0: 'ff fe' }),
    run(bus) {
      const adc = new Ads1115(bus);
      adc.gain = 4;
      adc.writeFields({ highThreshold: 1000, lowThreshold: -1000, rate: 860, continuous: true, comparatorQueue: 2 });
      return [adc.conversion, adc.readFields('gain', 'rate', 'channel', 'lowThreshold', 'latching')];
    },
    result: [-2, { gain: 4, rate: 860, channel: '0-1', lowThreshold: -1000, latching: false }],
  },

  'bme280-measure': {
    chips: (bus) => attach(bus, 0x76, Bme280, BME280).queue('measuring', [true, true, false]),
    async run(bus) {
      const sensor = new Bme280(bus);
      return [await sensor.measure(), await sensor.measure()];
    },
    result: [BME280_RESULT, BME280_RESULT],
  },
  'bme280-measure-bmp280': {
    chips: (bus) => attach(bus, 0x77, Bme280, BMP280),
    run: (bus) => new Bme280(bus, 0x77).measure(),
    result: BMP280_RESULT,
  },
  'bme280-measure-in-normal-mode': {
    chips: (bus) => attach(bus, 0x76, Bme280, { ...BME280, 0xf2: '01 08 27' }),
    run: (bus) => new Bme280(bus).measure(),
    result: BME280_RESULT,
  },
  'bme280-measure-on-spi': {
    chips: (bus) => attach(bus, 0x76, Bme280, BME280),
    addressless: true,
    run: (bus) => new Bme280(bus).measure(),
    result: BME280_RESULT,
  },
  'bme280-properties': {
    chips: (bus) => attach(bus, 0x76, Bme280, BME280),
    run(bus) {
      const sensor = new Bme280(bus);
      sensor.writeFields({ standby: 5, filter: 16, humidityOversampling: 2, pressureOversampling: 16 });
      sensor.temperatureOversampling = 2;
      const read = [sensor.chipId, sensor.h4, sensor.h5, sensor.readFields('mode', 'filter', 'rawTemperature')];
      sensor.resetCommand = 0xb6;
      return read;
    },
    result: [0x60, 329, 50, { mode: 'sleep', filter: 16, rawTemperature: 519888 }],
  },

  'ds3231-set-time': {
    chips: (bus) => attach(bus, 0x68, Ds3231),
    async run(bus) {
      const clock = new Ds3231(bus);
      const before = clock.lostPower;
      await clock.setTime(LEAP_DAY);
      return [before, clock.time, await clock.readFieldsAsync('time', 'lostPower')];
    },
    result: [true, LEAP_DAY, { time: LEAP_DAY, lostPower: false }],
  },
  'ds3231-properties': {
    chips: (bus) => attach(bus, 0x68, Ds3231, { 0x0f: '0b', 0x11: '19 40' }),
    run(bus) {
      const clock = new Ds3231(bus);
      clock.alarm1 = { every: 'day', hour: 7, minute: 30, second: 15 };
      clock.writeFields({ alarm2: { every: 'hour', minute: 5 }, alarm1Interrupt: true, squareWave: 1024 });
      clock.alarm1Fired = false;
      clock.calibration = -3;
      clock.convertTemperature = true;
      return [clock.temperature, clock.alarm1, clock.readFields('alarm1Fired', 'alarm2Fired', 'calibration')];
    },
    result: [
      25.25,
      { every: 'day', hour: 7, minute: 30, second: 15 },
      { alarm1Fired: false, alarm2Fired: true, calibration: -3 },
    ],
  },
  'ds3231-dump': {
    chips: (bus) => attach(bus, 0x68, Ds3231, { 0x11: '19 40' }),
    run: (bus) => dumped(new Ds3231(bus)),
    result: ['00 00 00 01 01 01 00', '00 00 00 00', '00 00 00', '1c', '88', '00', '19 40'],
  },

  // The datasheet's design example.
  'ina219-measure': {
    chips: (bus) => attach(bus, 0x40, Ina219, { 1: '07 d0', 2: '5d 98', 3: '17 66', 4: '27 10' }),
    async run(bus) {
      const meter = new Ina219(bus);
      await meter.calibrate({ shuntOhms: 0.002, maxCurrent: 32.768 });
      return meter.measure();
    },
    result: { shuntVoltage: near(0.02), busVoltage: near(11.98), current: near(10), power: near(119.8) },
  },
  'ina219-current-and-power': {
    chips: (bus) => attach(bus, 0x40, Ina219, { 1: '07 d0', 2: '5d 98', 3: '17 66', 4: '27 10' }),
    async run(bus) {
      const meter = new Ina219(bus);
      await meter.calibrate({ shuntOhms: 0.002, maxCurrent: 32.768 });
      return [meter.current, meter.power];
    },
    result: [near(10), near(119.8)],
  },
  'ina219-properties': {
    chips: (bus) => attach(bus, 0x40, Ina219, { 1: 'f0 60', 2: '5d 9a', 4: 'ff 00' }),
    run(bus) {
      const meter = new Ina219(bus);
      meter.writeFields({ busRange: 16, shuntAdc: 'x128', mode: 'shunt' });
      const read = [meter.shuntVoltage, meter.rawCurrent, meter.readFields('busVoltage', 'conversionReady', 'mode')];
      meter.reset = true;
      return read;
    },
    result: [near(-0.04), -256, { busVoltage: near(11.98), conversionReady: true, mode: 'shunt' }],
  },

  'lidar-lite-v3-measure': {
    chips: (bus) => attach(bus, 0x62, LidarLiteV3, { 0x0f: '01 2c' }).queue(0x01, [[0x29], [0x21], [0x20]]),
    async run(bus) {
      const lidar = new LidarLiteV3(bus);
      return [await lidar.measure(), await lidar.measure({ biasCorrection: false })];
    },
    result: [300, 300],
  },
  'lidar-lite-v3-properties': {
    chips: (bus) => attach(bus, 0x62, LidarLiteV3, { 0x01: '20', 0x09: 'f6', 0x0e: '55 01 2c' }),
    run(bus) {
      const lidar = new LidarLiteV3(bus);
      lidar.writeFields({ maxAcquisitions: 0x1d, quickTermination: true, burstCount: 0xff, referenceCount: 3 });
      lidar.receiverOn = false;
      return [lidar.velocity, lidar.readFields('signalStrength', 'distance', 'state', 'healthy', 'modePin')];
    },
    result: [-10, { signalStrength: 0x55, distance: 300, state: 'ready', healthy: true, modePin: 'pwm' }],
  },

  'lm75-properties': {
    chips: (bus) => attach(bus, 0x48, Lm75, { 0: 'e7 00' }),
    async run(bus) {
      const sensor = new Lm75(bus);
      sensor.overTemperature = 60.5;
      await sensor.writeFieldsAsync({ faultQueue: 4, hysteresis: 55, interruptMode: true });
      sensor.writeRegister(0x01, [0x13]);
      return [sensor.temperature, hexOf(await sensor.readRegisterAsync(0x03)), sensor.shutdown, dumped(sensor)];
    },
    result: [-25, '3c 80', true, ['e7 00', '13', '37 00', '3c 80']],
  },
  'lm75-retried': {
    chips(bus) {
      attach(bus, 0x48, Lm75, { 0: '19 80' });
      bus.failNext('no-ack', { op: 'read' });
      bus.failNext('timeout', { op: 'write' });
    },
    run(bus) {
      const sensor = new Lm75(withRetry(bus));
      sensor.shutdown = true;
      return sensor.temperature;
    },
    result: 25.5,
  },

  'mpu6050-wake': {
    chips: (bus) => attach(bus, 0x68, Mpu6050),
    async run(bus) {
      const imu = new Mpu6050(bus);
      await imu.wake();
      return imu.readFields('sleep', 'clockSource');
    },
    result: { sleep: false, clockSource: 1 },
  },
  'mpu6050-sample': {
    chips: (bus) => attach(bus, 0x68, Mpu6050, { 0x3b: MPU_FRAME, 0x6b: '01' }),
    async run(bus) {
      const imu = new Mpu6050(bus);
      return [imu.sample(), await imu.sampleAsync()];
    },
    result: [MPU_SAMPLE, MPU_SAMPLE],
  },
  'mpu6050-fifo': {
    chips(bus) {
      const chip = attach(bus, 0x68, Mpu6050, { 0x6b: '01', 0x72: '00 2c' });
      chip.fifo('fifo').push(bytes(`${MPU_FRAME} ${MPU_FRAME} ${MPU_FRAME} 00 00`));
    },
    async run(bus) {
      const imu = new Mpu6050(bus);
      await imu.startFifo();
      return imu.readFifo();
    },
    result: [MPU_SAMPLE, MPU_SAMPLE, MPU_SAMPLE],
  },
  'mpu6050-properties': {
    chips: (bus) => attach(bus, 0x68, Mpu6050, { 0x3a: '11' }),
    run(bus) {
      const imu = new Mpu6050(bus);
      imu.writeFields({ sampleRateDivider: 9, bandwidth: 44, gyroscopeRange: 500, accelerometerRange: 8 });
      imu.dataReadyInterrupt = true;
      return [imu.chipId, imu.accelerometerRange, imu.dataReady, imu.fifoOverflow, imu.fifoOverflow];
    },
    result: [0x68, 8, true, true, false],
  },

  'pcf8523-time': {
    chips: (bus) => attach(bus, 0x68, Pcf8523, { 0x00: '28' }),
    async run(bus) {
      const clock = new Pcf8523(bus);
      const before = clock.lostPower;
      await clock.writeFieldsAsync({ twelveHourMode: false, stopped: false, time: LEAP_DAY });
      clock.time = LEAP_DAY;
      return [before, clock.time, clock.readFields('time', 'lostPower')];
    },
    result: [true, LEAP_DAY, { time: LEAP_DAY, lostPower: false }],
  },
  'pcf8523-properties': {
    chips: (bus) => attach(bus, 0x68, Pcf8523, { 0x01: 'c8' }),
    run(bus) {
      const clock = new Pcf8523(bus);
      clock.batterySwitchover = 'standard';
      clock.alarm = { every: 'day', hour: 6, minute: 15 };
      clock.writeFields({ alarmFired: false, calibration: -5, clockOut: 1, loadCapacitance: 12.5 });
      return [clock.alarm, clock.watchdogFired, clock.readFields('alarmFired', 'timerAFired', 'calibration')];
    },
    result: [{ every: 'day', hour: 6, minute: 15 }, true, { alarmFired: false, timerAFired: true, calibration: -5 }],
  },

  'tca9548a-channels': {
    chips: behindSwitch,
    run(bus) {
      const mux = new Tca9548a(bus);
      const [a, b] = [new Lm75(mux.channel(2)), new Lm75(mux.channel(7))];
      const read = [a.temperature, a.temperature, b.temperature, mux.channels];
      a.shutdown = true;
      mux.channels = 0;
      return [...read, mux.channels, a.temperature];
    },
    result: [21, 22, 23, 0x80, 0, 24],
  },
  'tca9548a-channels-async': {
    chips: behindSwitch,
    async run(bus) {
      const mux = new Tca9548a(bus);
      const [a, b] = [new Lm75(mux.channel(0)), new Lm75(mux.channel(3))];
      const read = async (sensor: Lm75) => (await sensor.readFieldsAsync('temperature')).temperature;
      const inTurn = [await read(a), await read(a), await read(b)];
      await b.writeFieldsAsync({ shutdown: true });
      await mux.writeFieldsAsync({ channels: 0 });
      return [...inTurn, ...(await Promise.all([read(b), read(a)]))];
    },
    result: [21, 22, 23, 24, 25],
  },
  'tca9548a-selected-by-hand': {
    chips: behindSwitch,
    run(bus) {
      const mux = new Tca9548a(bus);
      const before = mux.channels;
      mux.channels = 0x04;
      return [before, new Lm75(bus).temperature, new Lm75(mux.channel(2)).temperature, dumped(mux)];
    },
    result: [0, 21, 22, ['04']],
  },
};
