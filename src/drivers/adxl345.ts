import { AccessError, Bit, Bits, Block, Chip, Device, Fifo, Overlay, pause, ReadOnly, register } from '../index';
import { Repeat, struct, type FieldArray, type RecordPort } from '../index';
import type { Vector3 } from './mpu6050';
import { notStarted, placeIn, refusal } from './refusal';

/** One instant of an {@link Adxl345}. */
export interface Adxl345Sample {
  /** In m/s². */
  acceleration: Vector3;
  /** Present if an axis is at the end of its range, so that its true value may be larger. Raise the range. */
  clipped?: true;
}

const BW_RATE = register(0x2c, { name: 'BW_RATE', reset: 0x0a });
// A mock is measuring already, and lies flat.
const POWER_CTL = register(0x2d, { name: 'POWER_CTL', cache: true, example: 0x08 });
const DATA = register(0x32, { name: 'DATA', example: 0x0100_0000_0000 });
const DATA_FORMAT = register(0x31, { name: 'DATA_FORMAT', cache: true });
const FIFO_CTL = register(0x38, { name: 'FIFO_CTL', cache: true });

const AXES = struct({ x: 'i16', y: 'i16', z: 'i16' });
const RATES = [0.1, 0.2, 0.39, 0.78, 1.56, 3.13, 6.25, 12.5, 25, 50, 100, 200, 400, 800, 1600, 3200] as const;
const STANDARD_GRAVITY = 9.80665;
const FIFO_SIZE = 32;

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

/** A brown-out leaves the data so, and a dead line reads so. */
const isBlank = ({ x, y, z }: Vector3): boolean => (x === 0 || x === -1) && y === x && z === x;

/**
 * ADXL345 accelerometer, on I2C or on SPI in mode 3. It starts in standby: await `wake()` first. An ADXL375 has the same
 * id and a step 12.5 times as large, so it cannot use this class.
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

  /** Starts measuring at full resolution, where a change of range cannot misscale a sample, and waits for a fresh one. */
  wake(): Promise<void> {
    return this.exclusive(async () => {
      // It may be in standby from a power cycle, with its range reset.
      this.invalidateCache();
      const { chipId, dataRate, sleep } = await this.readFieldsAsync('chipId', 'dataRate', 'sleep');
      this.#checkId(chipId);
      // The datasheet has sleep end by way of standby.
      if (sleep) await this.writeFieldsAsync({ measuring: false, sleep: false });
      await this.writeFieldsAsync({ fullResolution: true, measuring: true });
      // It needs 1.1 ms and one period, by a clock that may be slow.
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

  /** Empties the FIFO and has it collect samples. Set the range first: a sample has that of when it is taken out. */
  startFifo(): Promise<void> {
    return this.exclusive(async () => {
      await this.writeFieldsAsync({ fifoMode: 'bypass' });
      await this.writeFieldsAsync({ fifoMode: 'stream' });
    });
  }

  /**
   * Takes the samples that the FIFO holds, oldest first. In `stream` mode a FIFO that has filled its 32 places may have
   * dropped some: the call rejects until `startFifo`.
   */
  readFifo(): Promise<Adxl345Sample[]> {
    return this.exclusive(async () => {
      const { fifoCount } = await this.readFieldsAsync('fifoCount');
      // A brown-out leaves it empty for good.
      if (fifoCount === 0) this.invalidateCache();
      const settings = this.#checkMeasuring(await this.readFieldsAsync(...SETTINGS));
      if (settings.fifoMode === 'bypass') {
        throw notStarted(this, 'The FIFO is off. Await startFifo().', 'fifo');
      }
      if (settings.fifoMode === 'stream' && fifoCount >= FIFO_SIZE) {
        throw refusal(this, 'fifo', 'The FIFO overflowed. Await startFifo(), and read more often.');
      }
      return (await this.fifo.readRecordsAsync(fifoCount)).map((raw) => toSample(raw, settings));
    });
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
