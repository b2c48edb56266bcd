// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
import { AccessError, ChecksumError, TimeoutError, ValueError } from 'chipreg';
import { Scd4x, Sht3x, Sht4x } from 'chipreg/drivers';
import { MockBus, ScriptedBus } from 'chipreg/testing';

const near = (value: number) => expect.closeTo(value, 2);

function mocked<D>(Driver: new (bus) => D, address: number) {
  const bus = new MockBus();
  return { bus, chip: bus.attach(address, Driver as never) as any, sensor: new Driver(bus.asyncOnly()) };
}

describe.each([
  ['Sht3x', Sht3x, 0x44],
  ['Sht4x', Sht4x, 0x44],
  ['Scd4x', Scd4x, 0x62],
] as const)('%s', (_, Driver, address) => {
  test('measures a room on a fresh mock, also after a reset', async () => {
    const { sensor } = mocked<any>(Driver, address);
    expect(await sensor.measure()).toMatchObject({ temperature: near(25), humidity: near(50) });
    await sensor.reset();
    await sensor.start?.();
    expect(await sensor.measure()).toMatchObject({ temperature: near(25), humidity: near(50) });
  });

  test('follows the mock', async () => {
    const { sensor, chip } = mocked<any>(Driver, address);
    Object.assign(chip.fields, { temperature: -12.5, humidity: 81 });
    expect(await sensor.measure()).toMatchObject({ temperature: near(-12.5), humidity: near(81) });
  });

  test.each([-45, 130])('refuses %d °C, an end of the scale', async (temperature) => {
    const { sensor, chip } = mocked<any>(Driver, address);
    chip.fields.temperature = temperature;
    await expect(sensor.measure()).rejects.toThrow(/end of the scale/);
  });

  test('refuses a spoilt reply', async () => {
    const { sensor, bus } = mocked<any>(Driver, address);
    bus.spoilChecksum();
    await expect(sensor.measure()).rejects.toThrow(ChecksumError);
  });
});

describe('Sht3x', () => {
  test('gives the captured values, to concurrent calls in turn', async () => {
    const bus = ScriptedBus.fromWire(`
      S 45 W 24 00 P
      S 45 R 67 ad ca 48 54 85 P
      S 45 W 24 00 P
      S 45 R 67 d2 1c 47 dd ee P`);
    const sensor = new Sht3x(bus, 0x45);
    expect(await Promise.all([sensor.measure(), sensor.measure()])).toEqual([
      { temperature: near(25.873), humidity: near(28.254) },
      { temperature: near(25.972), humidity: near(28.072) },
    ]);
    bus.done();
  });

  test("sends the datasheet's commands", async () => {
    const { sensor, bus } = mocked(Sht3x, 0x44);
    await expect(sensor.setHeater('off' as never)).rejects.toThrow(ValueError);
    await sensor.setHeater(true);
    await sensor.setHeater(false);
    await sensor.clearStatus();
    await sensor.stop();
    await sensor.reset();
    expect(bus.frames).toEqual(['6d', '66', '41', '93', 'a2'].map((code) => `S 44 W 30 ${code} P`));
  });

  test('reads its status', () => {
    const bus = ScriptedBus.fromWire('S 44 W f3 2d P\nS 44 R be ef 92 P');
    expect(new Sht3x(bus).readFields('heater', 'wasReset')).toEqual({ heater: true, wasReset: false });
  });
});

describe('Sht4x', () => {
  test("gives the values of periph's recording", async () => {
    const bus = ScriptedBus.fromWire('S 44 W fd P\nS 44 R 66 f4 c8 4c 9b 6f P');
    expect(await new Sht4x(bus).measure()).toEqual({ temperature: near(25.379), humidity: near(31.406) });
    bus.done();
  });

  test.each([
    [0x01, 0],
    [0xf0, 100],
  ])('crops a humidity word that starts with %d to %d', async (high, humidity) => {
    const { sensor, chip } = mocked(Sht4x, 0x44);
    chip.set(0xfd, [0x66, 0x66, high, 0]);
    expect((await sensor.measure()).humidity).toBe(humidity);
  });

  test.each([
    [200, 1000, '39'],
    [200, 100, '32'],
    [110, 1000, '2f'],
    [110, 100, '24'],
    [20, 1000, '1e'],
    [20, 100, '15'],
  ] as const)('heats with %d mW for %d ms, and a measurement waits for it', async (milliwatts, ms, code) => {
    const { sensor, bus } = mocked(Sht4x, 0x44);
    await Promise.all([sensor.heat(milliwatts, ms), sensor.measure()]);
    const reply = expect.stringMatching(/^S 44 R( ..){6} P$/);
    expect(bus.frames).toEqual([`S 44 W ${code} P`, reply, 'S 44 W fd P', reply]);
  });

  test('refuses another pulse before any traffic', async () => {
    await expect(new Sht4x(new MockBus()).heat(200, 1 as never)).rejects.toThrow(ValueError);
  });

  test('reads its serial number, and resets', async () => {
    const bus = ScriptedBus.fromWire('S 44 W 89 P\nS 44 R be ef 92 00 00 81 P\nS 44 W 94 P');
    const sensor = new Sht4x(bus);
    expect(sensor.serialNumber).toBe(0xbeef0000);
    await sensor.reset();
    bus.done();
  });
});

describe('Scd4x', () => {
  const [START, STOP, ALTITUDE] = ['21 b1', '3f 86', '24 27 06 44 22'].map((bytes) => `S 62 W ${bytes} P`);
  const REFUSED = 'S 62 W NACK P';

  async function play(lines: string[], job: (sensor: Scd4x) => unknown) {
    const bus = ScriptedBus.fromWire(lines);
    await job(new Scd4x(bus));
    bus.done();
  }

  test("waits for a sample, and gives the values of periph's recording", () => {
    const poll = (reply: string) => ['S 62 W e4 b8 P', `S 62 R ${reply} P`];
    const sample = ['S 62 W ec 05 P', 'S 62 R 02 2c a3 67 0d 36 4d 08 f1 P'];
    return play([ALTITUDE, START, ...poll('80 00 a2'), ...poll('be ef 92'), ...sample, STOP], async (sensor) => {
      sensor.altitude = 1604;
      await sensor.start();
      expect(await sensor.measure({ intervalMs: 1 })).toEqual({
        co2: 556,
        temperature: near(25.446),
        humidity: near(30.091),
      });
      await sensor.stop();
    });
  });

  test('starts a chip that an earlier program left measuring', () =>
    play([REFUSED, STOP, START], (sensor) => sensor.start()));

  test('reports a chip that is not there', () =>
    play([REFUSED, REFUSED], (sensor) => expect(sensor.start()).rejects.toMatchObject({ kind: 'no-ack' })));

  test('sets the altitude in any mode, and keeps the mode', async () => {
    await play([ALTITUDE], (sensor) => sensor.setAltitude(1604));
    await play([REFUSED, STOP, ALTITUDE, START], (sensor) => sensor.setAltitude(1604));
    await play([START, STOP, ALTITUDE, START], (sensor) => Promise.all([sensor.start(), sensor.setAltitude(1604)]));
  });

  test.each([-1, 3001, NaN, '5'])('refuses the altitude %p before any traffic', (metres) =>
    play([START], async (sensor) => {
      await sensor.start();
      await expect(sensor.setAltitude(metres as never)).rejects.toThrow(ValueError);
    }),
  );

  test("sends the datasheet's examples", () =>
    play(
      ['24 1d 07 e6 48', 'e0 00 03 db 42', '24 16 00 01 b0', '36 15', '3f 86', '36 46'].map((b) => `S 62 W ${b} P`),
      async (sensor) => {
        sensor.writeFields({ temperatureOffset: 5.4, ambientPressure: 98_700, selfCalibration: true });
        await sensor.persistSettings();
        await sensor.reset();
      },
    ));

  test('gives no sample that was left over from before a stop', async () => {
    const { sensor } = mocked(Scd4x, 0x62);
    await sensor.stop();
    await expect(sensor.measure()).rejects.toThrow(AccessError);
  });

  test('says to start a chip that gives no sample', async () => {
    const { sensor, chip } = mocked(Scd4x, 0x62);
    chip.fields.ready = false;
    const result = sensor.measure({ timeoutMs: 0 });
    await expect(result).rejects.toThrow(TimeoutError);
    await expect(result).rejects.toThrow('start()');
  });

  test.each([0, 40_000])('refuses %d ppm', async (co2) => {
    const { sensor, chip } = mocked(Scd4x, 0x62);
    chip.fields.co2 = co2;
    await expect(sensor.measure()).rejects.toThrow(ValueError);
  });

  test('concurrent calls each wait for a sample of their own', async () => {
    const { sensor, chip, bus } = mocked(Scd4x, 0x62);
    chip.queue('co2', [600, 700]);
    expect((await Promise.all([sensor.measure(), sensor.measure()])).map(({ co2 }) => co2)).toEqual([600, 700]);
    expect(bus.transactions.map(({ register }) => register)).toEqual([0xe4b8, 0xec05, 0xe4b8, 0xec05]);
  });
});
