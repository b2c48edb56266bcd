import { Bit, Bits, Block, Chip, ClearOnRead, Device, Fifo, ReadOnly, register } from '../index';
import { pause, recall, ResetsChip, SelfClearing, struct, type FifoPort } from '../index';
import { readGuarded, readGuardedAsync } from './guarded-read';
import { takeFrames } from './mpu6050-fifo';
import { checkNames, notStarted, refusal } from './refusal';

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

/** A sample from an {@link Mpu6050}'s FIFO. It has the members of the sources that are on. */
export interface Mpu6050FifoSample extends Partial<Mpu6050Sample> {
  /** Present if samples were lost just before this one. */
  afterGap?: true;
}

const FIFO_EN = register(0x23, { name: 'FIFO_EN' });
const INT_PIN_CFG = 0x37;
const INT_ENABLE = register(0x38, { name: 'INT_ENABLE' });
const INT_STATUS = register(0x3a, { name: 'INT_STATUS' });
const USER_CTRL = register(0x6a, { name: 'USER_CTRL' });
const PWR_MGMT_1 = register(0x6b, { name: 'PWR_MGMT_1', reset: 0x40, remember: true });

/** The data registers, and likewise one frame of the FIFO. */
const FRAME = struct({ ax: 'i16', ay: 'i16', az: 'i16', temperature: 'i16', gx: 'i16', gy: 'i16', gz: 'i16' });
type Frame = ReturnType<typeof FRAME.decode>;
type Ranges = Pick<Mpu6050, 'accelerometerRange' | 'gyroscopeRange'>;

const ACCELEROMETER = { ax: 'i16', ay: 'i16', az: 'i16' } as const;
const GYROSCOPE = { gx: 'i16', gy: 'i16', gz: 'i16' } as const;

/** A frame of the FIFO, for each choice of sources. */
const FRAMES = {
  accelerometer: struct(ACCELEROMETER),
  gyroscope: struct(GYROSCOPE),
  motion: struct({ ...ACCELEROMETER, ...GYROSCOPE }),
  all: FRAME,
};
const BLANK: Frame = FRAME.decode(new Uint8Array(FRAME.length));

/** Bits of INT_PIN_CFG. With `anyReadClears`, every read clears the flags, which would hide an overflow. */
const PIN = { activeLow: 0x80, openDrain: 0x40, latched: 0x20, anyReadClears: 0x10 };
const ICM_20602 = 0x12;
const STANDARD_GRAVITY = 9.80665;
const STEPS_PER_DEGREE_PER_SECOND = { 250: 131, 500: 65.5, 1000: 32.8, 2000: 16.4 };
const FIFO_SIZE = 1024;
const FIFO_STATE = [
  'gyroscopeRange',
  'accelerometerRange',
  'fifoSources',
  'fifoOverflowInterrupt',
  'fifoEnabled',
  'sleep',
] as const;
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

function toFifoSample(frame: Partial<Frame>, ranges: Ranges, chipId: number): Mpu6050FifoSample {
  const sample: Mpu6050FifoSample = toSample({ ...BLANK, ...frame }, ranges, chipId);
  if (!('ax' in frame)) delete sample.acceleration;
  if (!('gx' in frame)) delete sample.angularVelocity;
  if (!('temperature' in frame)) delete sample.temperature;
  return sample;
}

const isAll = (frame: Frame, steps: number): boolean => Object.values(frame).every((value) => value === steps);

/** Whether a frame is all zeros or all ones, as after a brown-out or on a dead line. */
const isBlank = (frame: Frame): boolean => isAll(frame, 0) || isAll(frame, -1);

/**
 * MPU-6050 accelerometer and gyroscope. It starts asleep: await `wake()` first. The ranges are cached, and `wake()`
 * reads them again.
 *
 * The driver knows the temperature scales of the MPU-6500, 6515, 9250 and 9255, and the ICM-20602, 20608 and 20689,
 * which some boards carry in its place. On another look-alike, the temperature is `NaN`.
 *
 * If another program puts the chip to sleep, it gives its last sample, unless the bus is shared or the chip supervised.
 *
 * **Under `supervise`:** `setUp` has `wake({ reset: true })`, the ranges and `startFifo()`, in that order. A range that
 * is written back later misscales the samples taken before it. Without `reset`, a board that is swapped for a
 * look-alike keeps the old temperature scale. In a stream of the FIFO's samples, a reading with `error` or `restored`
 * is a gap too.
 *
 * **Simulated:** `world` has `acceleration`, `angularVelocity` and `temperature`. `pin` is INT, and `sample(count)`
 * fills the FIFO. The auxiliary bus, the motion processor and the self-test are left out.
 *
 * @example
 * const imu = new Mpu6050(bus);
 * await imu.wake({ reset: true });
 * imu.accelerometerRange = 8;
 * const { acceleration, angularVelocity } = await imu.sampleAsync();
 */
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

  /** What goes into the FIFO. `readFifo` needs `'all'`; `readFifoWithGaps` takes any. */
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

  /** Bytes of the FIFO were lost, so its oldest byte may be in the middle of a frame. */
  #fifoIsTorn = false;
  /** Samples were lost, and no sample has been marked with `afterGap` yet. */
  #gapIsDue = false;
  #knownId: number | undefined;
  #wasWoken = false;

  /**
   * Wakes the chip on the gyroscope's clock, and gives the sensors 100 ms to start. `reset` first ends whatever an
   * earlier program left on, such as a self-test or an axis in standby, and asks anew which chip it is. Assign settings
   * after it.
   */
  async wake(options?: { reset?: boolean }): Promise<void> {
    checkNames(this, options, 'reset');
    if (options?.reset) {
      await this.writeFieldsAsync({ deviceReset: true });
      await pause(this, 100);
      this.#checkId((await this.readFieldsAsync('chipId')).chipId);
    }
    // The cached ranges may be wrong: a power cycle resets them, and a sleeping chip may ignore a write.
    this.invalidateCache();
    await this.writeFieldsAsync({ sleep: false, clockSource: 1 });
    this.#wasWoken = true;
    await pause(this, 100);
  }

  /** The latest sample, from one burst. A chip that sleeps is an `AccessError`, not a sample of zeros or an old one. */
  sample(): Mpu6050Sample {
    this.#followRestart();
    const knewId = this.#knownId !== undefined;
    const chipId = (this.#knownId ??= this.chipId);
    const { raw, sleep, ...ranges } = readGuarded(this as Mpu6050, SAMPLE, ['sleep']);
    // A recalled `sleep` is read again before it refuses a sample, since another program may have woken the chip.
    if (sleep || isBlank(raw)) this.#checkAwake(this.sleep, raw);
    if (isBlank(raw)) this.#checkId(knewId && this.#mayBeDead() ? this.chipId : chipId);
    return toSample(raw, ranges, chipId);
  }

  /** `sample`, off the event loop. */
  async sampleAsync(): Promise<Mpu6050Sample> {
    this.#followRestart();
    const knewId = this.#knownId !== undefined;
    const chipId = await this.#id();
    const { raw, sleep, ...ranges } = await readGuardedAsync(this as Mpu6050, SAMPLE, ['sleep']);
    if (sleep || isBlank(raw)) this.#checkAwake((await this.readFieldsAsync('sleep')).sleep, raw);
    if (isBlank(raw)) this.#checkId(knewId && this.#mayBeDead() ? await this.#freshId() : chipId);
    return toSample(raw, ranges, chipId);
  }

  /**
   * Empties the FIFO and has it collect samples of `sources`, by default `'all'`. `'motion'` is both sensors without
   * the temperature, and an ICM-20602 needs `'all'`. Set the ranges first: a sample is scaled by those that hold when
   * it is read.
   *
   * With `interrupt`, the INT pin is high from each new sample until the FIFO is next read. The chip has no watermark.
   */
  startFifo(options: { sources?: Exclude<Mpu6050['fifoSources'], 'none'>; interrupt?: boolean } = {}): Promise<void> {
    return this.exclusive(async () => {
      checkNames(this, options, 'sources', 'interrupt');
      const { sources = 'all', interrupt } = options;
      if (!Object.hasOwn(FRAMES, sources)) {
        throw refusal(this, 'fifoSources', `The sources must be one of ${Object.keys(FRAMES).join(', ')}.`, sources);
      }
      await this.writeFieldsAsync({ fifoEnabled: false, fifoSources: sources, fifoOverflowInterrupt: true });
      // A call without options leaves the pin alone, so that recordings of earlier releases still replay.
      if (options.sources || interrupt !== undefined) await this.#setUpPin(interrupt);
      await this.writeFieldsAsync({ fifoReset: true });
      await this.readFieldsAsync('fifoOverflow');
      await this.writeFieldsAsync({ fifoEnabled: true });
      this.#fifoIsTorn = this.#gapIsDue = false;
    });
  }

  /**
   * Takes the whole samples that the FIFO holds; it has room for 73. After an overflow or a failed read, frames no
   * longer line up: the call rejects, and so does every later one until `startFifo`. `readFifoWithGaps` goes on by
   * itself.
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
        if (frames > 0 && isBlank(frameAt(frames - 1))) await this.#checkAfterRead();
        return Array.from({ length: frames }, (_, i) => toSample(frameAt(i), state, chipId));
      } catch (error) {
        this.#fifoIsTorn = true;
        throw error;
      }
    });
  }

  /**
   * Takes the samples that the FIFO holds, oldest first, of whichever sources are on. It has room for 170 of one
   * sensor, 85 of both, or 73 of all.
   *
   * After an overflow or a failed read it gives what the chip has kept, marks the first with `afterGap`, and goes on. A
   * full FIFO overwrites its oldest bytes while they are read, so each 64 bytes that an overflow overtakes are dropped
   * too.
   */
  readFifoWithGaps(): Promise<Mpu6050FifoSample[]> {
    return this.exclusive(async () => {
      this.#followRestart();
      const state = await (this as Mpu6050).readFieldsAsync(...FIFO_STATE);
      const { fifoSources } = state;
      if (state.sleep) throw notStarted(this, 'The chip is asleep. Await wake() first.');
      if (fifoSources === 'none' || !state.fifoEnabled || !state.fifoOverflowInterrupt) {
        throw notStarted(this, 'The FIFO or its overflow flag is off. Await startFifo().', 'fifo');
      }
      const codec = FRAMES[fifoSources];
      const wasTorn = this.#fifoIsTorn;
      // Whatever fails from here on has lost bytes.
      this.#fifoIsTorn = true;
      const { frames, gapBefore, gapAfter } = await takeFrames(this, codec.length, wasTorn);
      const chipId = await this.#checkAfterRead();
      if (chipId === ICM_20602 && fifoSources !== 'all') {
        throw refusal(
          this,
          'fifoSources',
          "An ICM-20602 lays out its FIFO otherwise. Use the sources 'all'.",
          fifoSources,
        );
      }
      const samples = frames.map((bytes) => toFifoSample(codec.decode(bytes), state, chipId));
      if (samples[0] && (gapBefore || this.#gapIsDue)) samples[0].afterGap = true;
      this.#gapIsDue = samples.length === 0 && (gapBefore || this.#gapIsDue);
      this.#fifoIsTorn = gapAfter;
      return samples;
    });
  }

  /** INT_PIN_CFG has no fields here, so that a subclass may declare its own. */
  async #setUpPin(interrupt: boolean | undefined): Promise<void> {
    const [held] = await this.readRegisterAsync(INT_PIN_CFG, 1);
    const seen = held! & ~PIN.anyReadClears;
    const wanted = interrupt ? (seen & ~(PIN.activeLow | PIN.openDrain)) | PIN.latched : seen;
    if (wanted !== held) await this.writeRegisterAsync(INT_PIN_CFG, [wanted]);
    if (interrupt !== undefined) await this.writeFieldsAsync({ dataReadyInterrupt: interrupt });
  }

  async #id(): Promise<number> {
    return (this.#knownId ??= await this.#freshId());
  }

  async #freshId(): Promise<number> {
    return (await this.readFieldsAsync('chipId')).chipId;
  }

  /**
   * A restart during a read of the FIFO, or a line that died, gives bytes that pass for samples. Resolves to the id.
   */
  async #checkAfterRead(): Promise<number> {
    const { sleep } = await this.readFieldsAsync('sleep');
    const chipId = this.#checkId(await this.#freshId());
    this.#checkAwake(sleep, BLANK);
    return chipId;
  }

  #checkId(chipId: number): number {
    if (chipId !== 0x00 && chipId !== 0xff) return (this.#knownId = chipId);
    this.#knownId = undefined;
    this.invalidateCache();
    const message = `The chip reads all ${chipId ? 'ones' : 'zeros'}, as on a dead line. Check the wiring.`;
    throw refusal(this, 'chipId', message, chipId);
  }

  /** Whether the line may be dead. PWR_MGMT_1 has just been read, and a clock source other than 0 shows a live chip. */
  #mayBeDead(): boolean {
    return !recall(this, 'clockSource');
  }

  /**
   * Drops the cached ranges if the chip is awake, but not on the clock that `wake` chose. It may then have had a power
   * cycle, and been woken by a plain `sleep = false`.
   */
  #followRestart(): void {
    if (!this.#wasWoken || recall(this, 'clockSource') !== 0 || recall(this, 'sleep')) return;
    this.#wasWoken = false;
    this.invalidateCache();
  }

  #checkAwake(isAsleep: boolean, frame: Frame): void {
    if (!isAsleep) return;
    // A line of ones has the sleep bit too.
    if (isAll(frame, -1)) this.#checkId(0xff);
    // Asleep and blank is also how a brown-out leaves the chip, with its ranges reset.
    if (isBlank(frame)) this.invalidateCache();
    throw notStarted(this, 'The chip is asleep. Await wake() first.');
  }
}
