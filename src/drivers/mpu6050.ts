import { Bit, Bits, Block, Chip, ClearOnRead, Device, Fifo, ReadOnly, register } from '../index';
import { recall, ResetsChip, SelfClearing, struct, type FifoPort } from '../index';
import { readGuarded, readGuardedAsync } from './guarded-read';
import { notStarted, refusal } from './refusal';

/** A value for each axis. */
export interface Vector3 {
  x: number;
  y: number;
  z: number;
}

/** One instant of an {@link Mpu6050}. */
export interface Mpu6050Sample {
  /** In m/s². */
  acceleration: Vector3;
  /** In rad/s. */
  angularVelocity: Vector3;
  /** In °C. `NaN` on a look-alike chip whose scale is unknown. */
  temperature: number;
  /** Present if an axis is at the end of its range, so that its true value may be larger. Raise the range. */
  clipped?: true;
}

const FIFO_EN = register(0x23, { name: 'FIFO_EN' });
const INT_ENABLE = register(0x38, { name: 'INT_ENABLE' });
const INT_STATUS = register(0x3a, { name: 'INT_STATUS' });
const USER_CTRL = register(0x6a, { name: 'USER_CTRL' });
const PWR_MGMT_1 = register(0x6b, { name: 'PWR_MGMT_1', reset: 0x40, remember: true });

/** The data registers, and likewise one frame of the FIFO. */
const FRAME = struct({ ax: 'i16', ay: 'i16', az: 'i16', temperature: 'i16', gx: 'i16', gy: 'i16', gz: 'i16' });
type Frame = ReturnType<typeof FRAME.decode>;
type Ranges = Pick<Mpu6050, 'accelerometerRange' | 'gyroscopeRange'>;

const STANDARD_GRAVITY = 9.80665;
const STEPS_PER_DEGREE_PER_SECOND = { 250: 131, 500: 65.5, 1000: 32.8, 2000: 16.4 };
const FIFO_SIZE = 1024;
const SAMPLE = ['raw', 'gyroscopeRange', 'accelerometerRange'] as const;

/** Boards sold as an MPU-6050 may carry a relative, which differs in its temperature scale. */
const THERMOMETERS = [
  { ids: [0x68], stepsPerDegree: 340, atZero: 36.53 },
  // MPU-6500, 9250, 9255 and 6515.
  { ids: [0x70, 0x71, 0x73, 0x74], stepsPerDegree: 333.87, atZero: 21 },
  // ICM-20602, 20608 and 20689.
  { ids: [0x12, 0xaf, 0x98], stepsPerDegree: 326.8, atZero: 25 },
];

function toSample(frame: Frame, { accelerometerRange, gyroscopeRange }: Ranges, chipId: number): Mpu6050Sample {
  const { stepsPerDegree = NaN, atZero = NaN } = THERMOMETERS.find(({ ids }) => ids.includes(chipId)) ?? {};
  const { temperature, ...axes } = frame;
  const linear = (accelerometerRange * STANDARD_GRAVITY) / 32768;
  const angular = Math.PI / 180 / STEPS_PER_DEGREE_PER_SECOND[gyroscopeRange];
  return {
    acceleration: { x: frame.ax * linear, y: frame.ay * linear, z: frame.az * linear },
    angularVelocity: { x: frame.gx * angular, y: frame.gy * angular, z: frame.gz * angular },
    temperature: temperature / stepsPerDegree + atZero,
    ...(Object.values(axes).some((steps) => steps === 0x7fff || steps === -0x8000) && { clipped: true }),
  };
}

const isBlank = (frame: Frame): boolean => Object.values(frame).every((value) => value === 0);

/** MPU-6050 accelerometer and gyroscope. It starts asleep: await `wake()` first. */
@Chip({ address: 0x68, addressing: 'byte', maxTransfer: 32 })
export class Mpu6050 extends Device {
  /** The sample rate is 1 kHz divided by one more than this; 8 kHz while `bandwidth` is 260. */
  @Bits(register(0x19, { name: 'SMPLRT_DIV' }), 0, 7) sampleRateDivider!: number;
  /** The accelerometer's bandwidth in Hz. The gyroscope's is within a few hertz of it. */
  @Bits(register(0x1a, { name: 'CONFIG' }), 0, 2, { values: [260, 184, 94, 44, 21, 10, 5], unit: 'Hz' })
  bandwidth!: 260 | 184 | 94 | 44 | 21 | 10 | 5;
  /** In °/s, either way from 0. Cached, so that a sample is one transaction. */
  @Bits(register(0x1b, { name: 'GYRO_CONFIG', cache: true }), 3, 4, { values: [250, 500, 1000, 2000], unit: '°/s' })
  gyroscopeRange!: 250 | 500 | 1000 | 2000;
  /** In g, either way from 0. Cached, so that a sample is one transaction. */
  @Bits(register(0x1c, { name: 'ACCEL_CONFIG', cache: true }), 3, 4, { values: [2, 4, 8, 16], unit: 'g' })
  accelerometerRange!: 2 | 4 | 8 | 16;

  /** What goes into the FIFO. `'all'` gives the frames that `readFifo` expects. */
  @Bits(FIFO_EN, 0, 7, { values: { none: 0x00, accelerometer: 0x08, gyroscope: 0x70, motion: 0x78, all: 0xf8 } })
  fifoSources!: 'none' | 'accelerometer' | 'gyroscope' | 'motion' | 'all';
  /** A FIFO overflow sets its flag and drives the INT pin. */
  @Bit(INT_ENABLE, 4) fifoOverflowInterrupt!: boolean;
  /** A new sample sets its flag and drives the INT pin. */
  @Bit(INT_ENABLE, 0) dataReadyInterrupt!: boolean;
  /** The FIFO has dropped bytes. */
  @ClearOnRead @Bit(INT_STATUS, 4) readonly fifoOverflow!: boolean;
  /** There is a new sample. */
  @ClearOnRead @Bit(INT_STATUS, 0) readonly dataReady!: boolean;
  /** The latest sample, in steps. */
  @ReadOnly @Block(register(0x3b, { name: 'DATA' }), FRAME) readonly raw!: Frame;

  /** The FIFO is on. */
  @Bit(USER_CTRL, 6) fifoEnabled!: boolean;
  /** Set it, with the FIFO off, to empty the FIFO. */
  @SelfClearing @Bit(USER_CTRL, 2) fifoReset!: boolean;
  /** Set it to reset the chip; then wait 100 ms. */
  @ResetsChip @SelfClearing @Bit(PWR_MGMT_1, 7) deviceReset!: boolean;
  /** The chip is asleep, and its data stands still. */
  @Bit(PWR_MGMT_1, 6) sleep!: boolean;
  /** The code of the clock: 0 is the internal oscillator, 1 the steadier X gyroscope. */
  @Bits(PWR_MGMT_1, 0, 2) clockSource!: number;
  /** Bytes in the FIFO. */
  @ReadOnly @Bits(register(0x72, { name: 'FIFO_COUNT' }), 0, 15) readonly fifoCount!: number;
  /** The FIFO's bytes. */
  @Fifo(register(0x74, { name: 'FIFO_R_W' })) fifo!: FifoPort;
  /** 0x68; 0x70 on the MPU-6500 that some boards carry in its place. */
  @ReadOnly @Bits(register(0x75, { name: 'WHO_AM_I', reset: 0x68 }), 0, 7) readonly chipId!: number;

  #fifoIsTorn = false;
  #knownId: number | undefined;
  #wasWoken = false;

  /** Wakes the chip on the gyroscope's clock, and gives the sensors 100 ms to start. */
  async wake(): Promise<void> {
    // It may be asleep from a power cycle, with its ranges reset, and may have ignored what was written meanwhile.
    this.invalidateCache();
    await this.writeFieldsAsync({ sleep: false, clockSource: 1 });
    this.#wasWoken = true;
    await new Promise((resolve) => setTimeout(resolve, 100));
  }

  /** The latest sample, from one burst. A chip that sleeps is an `AccessError`, not a sample of zeros or an old one. */
  sample(): Mpu6050Sample {
    this.#followRestart();
    const chipId = (this.#knownId ??= this.chipId);
    const { raw, sleep, ...ranges } = readGuarded(this as Mpu6050, SAMPLE, ['sleep']);
    // Only the chip can settle it: another program may have woken it.
    if (sleep || isBlank(raw)) this.#checkLive(this.sleep, raw);
    return toSample(raw, ranges, chipId);
  }

  /** `sample`, off the event loop. */
  async sampleAsync(): Promise<Mpu6050Sample> {
    this.#followRestart();
    const chipId = await this.#id();
    const { raw, sleep, ...ranges } = await readGuardedAsync(this as Mpu6050, SAMPLE, ['sleep']);
    if (sleep || isBlank(raw)) this.#checkLive((await this.readFieldsAsync('sleep')).sleep, raw);
    return toSample(raw, ranges, chipId);
  }

  /** Empties the FIFO and has it collect whole samples. Set the ranges first: a sample has those of when it is taken out. */
  startFifo(): Promise<void> {
    return this.exclusive(async () => {
      await this.writeFieldsAsync({ fifoEnabled: false, fifoSources: 'all', fifoOverflowInterrupt: true });
      await this.writeFieldsAsync({ fifoReset: true });
      await this.readFieldsAsync('fifoOverflow');
      await this.writeFieldsAsync({ fifoEnabled: true });
      this.#fifoIsTorn = false;
    });
  }

  /**
   * Takes the whole samples that the FIFO holds; it has room for 73. After an overflow or a failed read, frames no longer
   * line up: the call rejects, and so does every later one until `startFifo`.
   */
  readFifo(): Promise<Mpu6050Sample[]> {
    return this.exclusive(async () => {
      this.#followRestart();
      const chipId = await this.#id();
      const state = await this.readFieldsAsync('fifoSources', 'fifoCount', 'gyroscopeRange', 'accelerometerRange');
      if (state.fifoSources !== 'all' || this.#fifoIsTorn) {
        throw notStarted(this, 'The FIFO does not hold whole samples. Await startFifo().', 'fifo');
      }
      const frames = Math.floor(state.fifoCount / FRAME.length);
      try {
        const bytes = await this.fifo.readAsync(Math.min(frames * FRAME.length, FIFO_SIZE));
        // Checked last, so that an overflow during the read counts too.
        if (state.fifoCount >= FIFO_SIZE || (await this.readFieldsAsync('fifoOverflow')).fifoOverflow) {
          throw refusal(this, 'fifo', 'The FIFO overflowed. Await startFifo(), and read more often.');
        }
        const frameAt = (i: number): Frame => FRAME.decode(bytes.subarray(i * FRAME.length, (i + 1) * FRAME.length));
        return Array.from({ length: frames }, (_, i) => toSample(frameAt(i), state, chipId));
      } catch (error) {
        this.#fifoIsTorn = true;
        throw error;
      }
    });
  }

  async #id(): Promise<number> {
    return (this.#knownId ??= (await this.readFieldsAsync('chipId')).chipId);
  }

  /** A chip that has lost the clock of `wake` may have had a power cycle, and been woken by `sleep = false`. */
  #followRestart(): void {
    if (!this.#wasWoken || recall(this, 'clockSource') !== 0 || recall(this, 'sleep')) return;
    this.#wasWoken = false;
    this.invalidateCache();
  }

  #checkLive(isAsleep: boolean, frame: Frame): void {
    if (!isAsleep && isBlank(frame) && this.#knownId === 0) {
      this.#knownId = undefined;
      this.invalidateCache();
      throw refusal(this, 'chipId', 'The id and the sample are all zeros, as on a dead line. Check the wiring.', 0);
    }
    if (!isAsleep) return;
    // Asleep and blank is also how a brown-out leaves the chip, with its ranges reset.
    if (isBlank(frame)) this.invalidateCache();
    throw notStarted(this, 'The chip is asleep. Await wake() first.');
  }
}
