import { AccessError, Bit, Bits, Block, Chip, Device, Fifo, Overlay, pause, ReadOnly, register } from '../index';
import { Repeat, struct, type FieldArray, type RecordPort } from '../index';
import { Adxl345Fifo, followsOverrun, isRecord } from './adxl345-fifo';
import type { Vector3 } from './mpu6050';
import { checkNames, notStarted, placeIn, refusal } from './refusal';

/** One instant of an {@link Adxl345}. */
export interface Adxl345Sample {
  /** In m/s². */
  acceleration: Vector3;
  /** Present if an axis is at the end of its range, so that its true value may be larger. Raise the range. */
  clipped?: true;
}

/** A sample from an {@link Adxl345}'s FIFO. */
export interface Adxl345FifoSample extends Adxl345Sample {
  /** Present if samples were lost just before this one. */
  afterGap?: true;
}

const BW_RATE = register(0x2c, { name: 'BW_RATE', reset: 0x0a });
// A mock is measuring already, and lies flat.
const POWER_CTL = register(0x2d, { name: 'POWER_CTL', cache: true, example: 0x08 });
const DATA = register(0x32, { name: 'DATA', example: 0x0100_0000_0000 });
const DATA_FORMAT = register(0x31, { name: 'DATA_FORMAT', cache: true });
const FIFO_CTL = register(0x38, { name: 'FIFO_CTL', cache: true });

// These registers have no fields here, so that a subclass may declare its own.
const INT_ENABLE = 0x2e;
const INT_MAP = 0x2f;
const INT_SOURCE = 0x30;
const OVERRUN = 0x01;
const WATERMARK = 0x02;
const INT_INVERT = 0x20;

/** The chip has no reset, so these writes stand in for one: standby first, and then each register's power-on value. */
const POWER_ON: [number, number[]][] = [
  [0x2d, [0]],
  [0x1d, [0, 0, 0, 0, 0, 0]],
  [0x23, [0, 0, 0, 0, 0, 0]],
  [0x29, [0, 0]],
  [0x2c, [0x0a, 0, 0, 0]],
  [0x31, [0]],
  [0x38, [0]],
];

const AXES = struct({ x: 'i16', y: 'i16', z: 'i16' });
const RATES = [0.1, 0.2, 0.39, 0.78, 1.56, 3.13, 6.25, 12.5, 25, 50, 100, 200, 400, 800, 1600, 3200] as const;
const STANDARD_GRAVITY = 9.80665;
const FIFO_SIZE = 32;
/** The data registers hold one more than the FIFO. */
const MOST_RECORDS = FIFO_SIZE + 1;

/** What a sample depends on. All of it is cached, so that a sample is one transaction. */
const SETTINGS = ['chipId', 'measuring', 'range', 'fullResolution', 'leftJustified', 'fifoMode'] as const;
type Settings = Pick<Adxl345, (typeof SETTINGS)[number]>;

function toSample(raw: Vector3, { range, fullResolution, leftJustified }: Settings): Adxl345Sample {
  const bits = fullResolution ? 9 + Math.log2(range) : 10;
  const limit = 2 ** (bits - 1);
  const steps = [raw.x, raw.y, raw.z].map((value) => (leftJustified ? value >> (16 - bits) : value));
  const [x, y, z] = steps.map((value) => (value * range * STANDARD_GRAVITY) / limit) as [number, number, number];
  return {
    acceleration: { x, y, z },
    ...(steps.some((value) => value >= limit - 1 || value <= -limit) && { clipped: true }),
  };
}

/** Whether the data is all zeros or all ones, as after a brown-out or on a dead line. */
const isBlank = ({ x, y, z }: Vector3): boolean => (x === 0 || x === -1) && y === x && z === x;

/**
 * ADXL345 accelerometer, on I2C or on SPI in mode 3. It starts in standby: await `wake()` first.
 *
 * An ADXL375 has the same id and a step 12.5 times as large, so it cannot use this class. Any other id, as from a dead
 * line, is a `ValueError`. So give `MockBus.attach` the class; that mock is measuring already.
 *
 * **Under `supervise`:** `setUp` has `wake({ reset: true })`, the settings and `startFifo()`, in that order. The
 * watermark is not kept, and comes back only through `setUp`. In a stream of the FIFO's samples, a reading with `error`
 * or `restored` is a gap too.
 *
 * **Simulated:** `world.acceleration` is in m/s², `pin` is INT1, and `sample(count)` fills the FIFO. It starts in
 * standby. Taps, activity, free fall and the self-test are left out.
 *
 * @example
 * const sensor = new Adxl345(bus);
 * await sensor.wake({ reset: true });
 * sensor.range = 8;
 * const { acceleration } = await sensor.sampleAsync();
 */
// A longer read would run on into FIFO_CTL, and not into the FIFO's next record.
@Chip({ address: 0x53, addressing: 'byte', byteOrder: 'little', maxTransfer: 6, spi: { burstFlag: 0x40 } })
export class Adxl345 extends Device {
  /** 0xe5. */
  @ReadOnly @Bits(register(0x00, { name: 'DEVID', reset: 0xe5, cache: true }), 0, 7) readonly chipId!: number;
  /** What the chip adds to x, y and z, in m/s². */
  @Repeat(3, 1)
  @Bits(0x1e, 0, 7, { signed: true, scale: STANDARD_GRAVITY / 64, unit: 'm/s²' })
  offsets!: FieldArray<number>;
  /** Less current and more noise, at rates from 12.5 to 400 Hz. */
  @Bit(BW_RATE, 4) lowPower!: boolean;
  /** Samples in a second. */
  @Bits(BW_RATE, 0, 3, { values: RATES, unit: 'Hz' }) dataRate!: (typeof RATES)[number];
  /** Otherwise the chip is in standby, and its data stands still. */
  @Bit(POWER_CTL, 3) measuring!: boolean;
  /** The chip samples at 8 Hz or less, and not into the FIFO. */
  @Bit(POWER_CTL, 2) sleep!: boolean;
  /** A step is 1/256 g in every range. Otherwise a range has 1024 steps: await `wake()` after changing it. */
  @Bit(DATA_FORMAT, 3) fullResolution!: boolean;
  /** `raw` has its bits at the top of each word. Await `wake()` after changing it. */
  @Bit(DATA_FORMAT, 2) leftJustified!: boolean;
  /** In g, either way from 0. */
  @Bits(DATA_FORMAT, 0, 1, { values: [2, 4, 8, 16], unit: 'g' }) range!: 2 | 4 | 8 | 16;
  /** The data registers. While the FIFO is on, a read of them takes its oldest record, so dumps skip them. */
  @ReadOnly @Block(DATA, AXES) readonly raw!: Readonly<Vector3>;
  /** The FIFO's records, as `raw`. */
  @Overlay
  @ReadOnly
  @Fifo(register(0x32, { spi: { burstFlag: 0x40 } }), { record: AXES })
  readonly fifo!: RecordPort<Vector3>;
  /** `bypass` is off and empty. When it is full, `fifo` keeps the oldest records and `stream` the latest. */
  @Bits(FIFO_CTL, 6, 7, { values: { bypass: 0, fifo: 1, stream: 2, trigger: 3 } })
  fifoMode!: 'bypass' | 'fifo' | 'stream' | 'trigger';
  /** Records in the FIFO. */
  @ReadOnly @Bits(register(0x39, { name: 'FIFO_STATUS' }), 0, 5) readonly fifoCount!: number;

  #withStatus: Adxl345Fifo | undefined;
  /** Records were lost, and no sample has been marked with `afterGap` yet. */
  #gapIsDue = false;

  /**
   * Starts measuring at full resolution, where a change of range cannot misscale a sample, and waits for a fresh one.
   * `reset` first ends whatever an earlier program left on, such as a self-test, offsets or a pending interrupt. Assign
   * settings after it.
   */
  wake(options?: { reset?: boolean }): Promise<void> {
    return this.exclusive(async () => {
      checkNames(this, options, 'reset');
      if (options?.reset) await this.#returnToPowerOn();
      // The cache may be wrong: a power cycle puts the chip in standby, and resets its range.
      this.invalidateCache();
      const { chipId, dataRate, sleep } = await this.readFieldsAsync('chipId', 'dataRate', 'sleep');
      this.#checkId(chipId);
      // The datasheet says to go from sleep to standby, and only then to measuring.
      if (sleep) await this.writeFieldsAsync({ measuring: false, sleep: false });
      await this.writeFieldsAsync({ fullResolution: true, measuring: true });
      // The first sample takes 1.1 ms and one period, and the chip's clock may be a tenth slow.
      await pause(this, 2 + Math.ceil(1100 / dataRate));
    });
  }

  /** The latest sample, from one burst. Standby or a running FIFO is an `AccessError`, not zeros or an old sample. */
  sample(): Adxl345Sample {
    const settings = this.#checkLive(this.readFields(...SETTINGS));
    const { raw } = this;
    if (!isBlank(raw)) return toSample(raw, settings);
    this.invalidateCache();
    return toSample(raw, this.#checkLive(this.readFields(...SETTINGS)));
  }

  /** `sample`, off the event loop. */
  sampleAsync(): Promise<Adxl345Sample> {
    return this.exclusive(async () => {
      const settings = this.#checkLive(await this.readFieldsAsync(...SETTINGS));
      const { raw } = await this.readFieldsAsync('raw');
      if (!isBlank(raw)) return toSample(raw, settings);
      this.invalidateCache();
      return toSample(raw, this.#checkLive(await this.readFieldsAsync(...SETTINGS)));
    });
  }

  /**
   * Empties the FIFO and has it collect samples. It has room for 32, which is 10 ms at 3,200 Hz. Set the range first: a
   * sample is scaled by the one that holds when it is read.
   *
   * With `watermark`, from 1 to 31, INT1 is high while the FIFO holds that many, and every other interrupt goes to
   * INT2.
   */
  startFifo(options?: { watermark?: number }): Promise<void> {
    return this.exclusive(async () => {
      checkNames(this, options, 'watermark');
      const watermark = options?.watermark;
      if (watermark !== undefined && !(Number.isInteger(watermark) && watermark >= 1 && watermark < FIFO_SIZE)) {
        throw refusal(this, 'fifo', 'The watermark must be an integer from 1 to 31.', watermark);
      }
      await this.writeFieldsAsync({ fifoMode: 'bypass' });
      if (watermark !== undefined) await this.#signalAt(watermark);
      await this.writeFieldsAsync({ fifoMode: 'stream' });
      this.#gapIsDue = false;
    });
  }

  /**
   * Takes the samples that the FIFO holds, oldest first. If it is in `stream` mode and has dropped some, the call
   * rejects until `startFifo`. `readFifoWithGaps` goes on by itself, and also sees an overflow during the call.
   */
  readFifo(): Promise<Adxl345Sample[]> {
    return this.exclusive(async () => {
      const { fifoCount, settings } = await this.#fifoState();
      const mayHaveDropped = settings.fifoMode === 'stream' && fifoCount >= FIFO_SIZE;
      if (mayHaveDropped && (await this.#byteAt(INT_SOURCE)) & OVERRUN) {
        throw refusal(this, 'fifo', 'The FIFO overflowed. Await startFifo(), and read more often.');
      }
      const records = await this.fifo.readRecordsAsync(fifoCount);
      if (records.slice(-1).some(isBlank)) {
        this.invalidateCache();
        this.#checkMeasuring(await this.readFieldsAsync(...SETTINGS));
      }
      return records.map((raw) => toSample(raw, settings));
    });
  }

  /**
   * Takes the samples that the FIFO holds, oldest first. After an overflow or a failed read it gives what the chip has
   * kept, marks the first with `afterGap`, and goes on. It needs `stream` mode, and clears the flags of taps and
   * activity.
   *
   * The datasheet also has the overrun bit set "when the FIFO is filled", so at 32 samples a chip may mark a gap that
   * lost nothing.
   */
  readFifoWithGaps(): Promise<Adxl345FifoSample[]> {
    return this.exclusive(async () => {
      const { fifoCount, settings } = await this.#fifoState();
      if (settings.fifoMode !== 'stream') {
        throw notStarted(this, "Only in 'stream' mode does the chip show where a gap is. Await startFifo().", 'fifo');
      }
      if (fifoCount === 0) return [];
      const wasDue = this.#gapIsDue;
      // Whatever fails from here on has lost records.
      this.#gapIsDue = true;
      this.#withStatus ??= new Adxl345Fifo(this.bus, this.address);
      const entries = await this.#withStatus.entries.readRecordsAsync(fifoCount);
      if (!entries.every(isRecord)) {
        this.invalidateCache();
        throw refusal(this, 'fifo', 'The FIFO gave fewer samples than it had counted. Check the wiring and the power.');
      }
      this.#gapIsDue = false;
      return entries.map((entry, i) => ({
        ...toSample(entry, settings),
        ...((followsOverrun(entry) || (i === 0 && wasDue)) && { afterGap: true }),
      }));
    });
  }

  async #fifoState(): Promise<{ fifoCount: number; settings: Settings }> {
    const { fifoCount } = await this.readFieldsAsync('fifoCount');
    // These counts call for a fresh look at the settings: a brown-out leaves 0 for good, and a dead line reads 0 or 63.
    if (fifoCount === 0 || fifoCount > MOST_RECORDS) this.invalidateCache();
    const settings = this.#checkMeasuring(await this.readFieldsAsync(...SETTINGS));
    if (settings.fifoMode === 'bypass') throw notStarted(this, 'The FIFO is off. Await startFifo().', 'fifo');
    if (fifoCount <= MOST_RECORDS) return { fifoCount, settings };
    throw refusal(this, 'fifoCount', 'The FIFO cannot hold so many. Check the wiring.', fifoCount);
  }

  async #byteAt(address: number): Promise<number> {
    return (await this.readRegisterAsync(address, 1))[0]!;
  }

  /** Has INT1 signal a watermark. The FIFO must be off. The datasheet says to map an interrupt before enabling it. */
  async #signalAt(watermark: number): Promise<void> {
    await this.writeRegisterAsync(FIFO_CTL, [watermark]);
    await this.writeRegisterAsync(INT_MAP, [0xff & ~WATERMARK]);
    const format = await this.#byteAt(0x31);
    if (format & INT_INVERT) await this.writeRegisterAsync(DATA_FORMAT, [format & ~INT_INVERT]);
    await this.writeRegisterAsync(INT_ENABLE, [(await this.#byteAt(INT_ENABLE)) | WATERMARK]);
  }

  async #returnToPowerOn(): Promise<void> {
    // The id comes first, since these writes could harm another kind of chip at this address.
    this.invalidateCache();
    this.#checkId((await this.readFieldsAsync('chipId')).chipId);
    for (const [address, bytes] of POWER_ON) await this.writeRegisterAsync(address, bytes);
    await this.#byteAt(INT_SOURCE);
  }

  #checkId(chipId: number): void {
    if (chipId === 0xe5) return;
    this.invalidateCache();
    throw refusal(
      this,
      'chipId',
      'This is no ADXL345. Check the wiring, the address, or on SPI that the mode is 3.',
      chipId,
    );
  }

  #checkMeasuring(settings: Settings): Settings {
    this.#checkId(settings.chipId);
    if (settings.measuring) return settings;
    throw notStarted(this, 'The chip is in standby. Await wake() first.');
  }

  #checkLive(settings: Settings): Settings {
    if (this.#checkMeasuring(settings).fifoMode === 'bypass') return settings;
    const message = "The FIFO is on, so this sample would be its oldest. Use readFifo(), or set fifoMode to 'bypass'.";
    throw new AccessError(message, placeIn(this));
  }
}
