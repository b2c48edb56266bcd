import { AccessError, Bit, Bits, Block, Chip, ClearOnRead, Device, Fifo, ReadOnly, register } from '../index';
import { ResetsChip, SelfClearing, struct, ValueError, type FifoPort } from '../index';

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
  /** In °C. */
  temperature: number;
}

const FIFO_EN = register(0x23, { name: 'FIFO_EN' });
const INT_ENABLE = register(0x38, { name: 'INT_ENABLE' });
const INT_STATUS = register(0x3a, { name: 'INT_STATUS' });
const USER_CTRL = register(0x6a, { name: 'USER_CTRL' });
const PWR_MGMT_1 = register(0x6b, { name: 'PWR_MGMT_1', reset: 0x40 });

/** The data registers, and likewise one frame of the FIFO. */
const FRAME = struct({ ax: 'i16', ay: 'i16', az: 'i16', temperature: 'i16', gx: 'i16', gy: 'i16', gz: 'i16' });
type Frame = ReturnType<typeof FRAME.decode>;
type Ranges = Pick<Mpu6050, 'accelerometerRange' | 'gyroscopeRange'>;

const STANDARD_GRAVITY = 9.80665;
const STEPS_PER_DEGREE_PER_SECOND = { 250: 131, 500: 65.5, 1000: 32.8, 2000: 16.4 };
const FIFO_SIZE = 1024;

function toSample(frame: Frame, { accelerometerRange, gyroscopeRange }: Ranges): Mpu6050Sample {
  const linear = (accelerometerRange * STANDARD_GRAVITY) / 32768;
  const angular = Math.PI / 180 / STEPS_PER_DEGREE_PER_SECOND[gyroscopeRange];
  return {
    acceleration: { x: frame.ax * linear, y: frame.ay * linear, z: frame.az * linear },
    angularVelocity: { x: frame.gx * angular, y: frame.gy * angular, z: frame.gz * angular },
    temperature: frame.temperature / 340 + 36.53,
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
  /** 0x68. */
  @ReadOnly @Bits(register(0x75, { name: 'WHO_AM_I', reset: 0x68 }), 0, 7) readonly chipId!: number;

  #fifoIsTorn = false;

  /** Wakes the chip on the gyroscope's clock, and gives the sensors 100 ms to start. */
  async wake(): Promise<void> {
    await this.writeFieldsAsync({ sleep: false, clockSource: 1 });
    await new Promise((resolve) => setTimeout(resolve, 100));
  }

  /** The latest sample, from one burst. A chip that was never woken is an `AccessError`, not a sample of zeros. */
  sample(): Mpu6050Sample {
    const { raw, ...ranges } = this.readFields('raw', 'gyroscopeRange', 'accelerometerRange');
    if (isBlank(raw)) this.#checkAwake(this.sleep);
    return toSample(raw, ranges);
  }

  /** `sample`, off the event loop. */
  async sampleAsync(): Promise<Mpu6050Sample> {
    const { raw, ...ranges } = await this.readFieldsAsync('raw', 'gyroscopeRange', 'accelerometerRange');
    if (isBlank(raw)) this.#checkAwake((await this.readFieldsAsync('sleep')).sleep);
    return toSample(raw, ranges);
  }

  /** Empties the FIFO and has it collect whole samples. Set the ranges first. */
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
      const state = await this.readFieldsAsync('fifoSources', 'fifoCount', 'gyroscopeRange', 'accelerometerRange');
      const context = { device: this.constructor.name, field: 'fifo', address: this.address };
      if (state.fifoSources !== 'all' || this.#fifoIsTorn) {
        throw new AccessError('The FIFO does not hold whole samples. Await startFifo().', context);
      }
      const frames = Math.floor(state.fifoCount / FRAME.length);
      try {
        const bytes = await this.fifo.readAsync(Math.min(frames * FRAME.length, FIFO_SIZE));
        // Checked last, so that an overflow during the read counts too.
        if (state.fifoCount >= FIFO_SIZE || (await this.readFieldsAsync('fifoOverflow')).fifoOverflow) {
          throw new ValueError('The FIFO overflowed. Await startFifo(), and read more often.', context);
        }
        const frameAt = (i: number): Frame => FRAME.decode(bytes.subarray(i * FRAME.length, (i + 1) * FRAME.length));
        return Array.from({ length: frames }, (_, i) => toSample(frameAt(i), state));
      } catch (error) {
        this.#fifoIsTorn = true;
        throw error;
      }
    });
  }

  #checkAwake(isAsleep: boolean): void {
    if (!isAsleep) return;
    // Asleep and blank is also how a brown-out leaves the chip, with its ranges reset.
    this.invalidateCache();
    throw new AccessError('The chip is asleep. Await wake() first.', {
      device: this.constructor.name,
      address: this.address,
    });
  }
}
