import { Mpu6050 } from '../../drivers';
import { MockPin } from '../../testing';
import type { SimulatedFifo } from '../../testing/mock/mock-fifo';
import { behaviour, nearest, words } from '../behaviour';
import { bitTest, byteAt } from './registers';

const [GYRO_CONFIG, ACCEL_CONFIG, FIFO_EN, INT_PIN_CFG, INT_ENABLE, INT_STATUS] = [0x1b, 0x1c, 0x23, 0x37, 0x38, 0x3a];
const [DATA, USER_CTRL, PWR_MGMT_1, FIFO_COUNT, FIFO_R_W] = [0x3b, 0x6a, 0x6b, 0x72, 0x74];
const [DATA_RDY, FIFO_OFLOW, INT_RD_CLEAR, LATCH_INT_EN] = [0x01, 0x10, 0x10, 0x20];
const [FIFO_RESET, FIFO_ON, SLEEP] = [0x04, 0x40, 0x40];

const G = 9.80665;
const FIFO_SIZE = 1024;
/** Steps for each °/s, by FS_SEL. */
const GYROSCOPE_STEPS = [131, 65.5, 32.8, 16.4];
/** The bit of FIFO_EN that sends each word of the data registers into the FIFO. */
const SOURCES = [0x08, 0x08, 0x08, 0x80, 0x40, 0x20, 0x10];

/**
 * MPU-6050. While it is awake its data registers follow the world, and a change in them is new data. Only `sample`
 * fills the FIFO. The auxiliary bus, the motion processor, the self-test and the standby of single axes are left out.
 */
export const mpu6050 = behaviour(Mpu6050, (chip) => {
  const world = chip.createWorld({
    /** In m/s². */
    acceleration: { x: 0, y: 0, z: G },
    /** In rad/s. */
    angularVelocity: { x: 0, y: 0, z: 0 },
    /** In °C. */
    temperature: 25,
  });
  const pin = new MockPin();
  const fifo = chip.fifo(FIFO_R_W) as SimulatedFifo;
  const has = bitTest(chip);
  let lastTaken: number;

  function convert(): number[] {
    const rangeIn = (address: number): number => (byteAt(chip, address) >> 3) & 3;
    const linear = (16384 >> rangeIn(ACCEL_CONFIG)) / G;
    const angular = (GYROSCOPE_STEPS[rangeIn(GYRO_CONFIG)]! * 180) / Math.PI;
    const steps = [
      ...Object.values(world.acceleration).map((value) => value * linear),
      (world.temperature - 36.53) * 340,
      ...Object.values(world.angularVelocity).map((value) => value * angular),
    ];
    return words(...steps.map((value) => nearest(value, -0x8000, 0x7fff)));
  }

  /** Unless it is latched, INT gives one short pulse. */
  function interrupt(flag: number): void {
    if (!has(INT_ENABLE, flag)) return;
    chip.set(INT_STATUS, [byteAt(chip, INT_STATUS) | flag]);
    pin.active = true;
    pin.active = has(INT_PIN_CFG, LATCH_INT_EN);
  }

  function sample(count: number): void {
    if (count === 0 || has(PWR_MGMT_1, SLEEP)) return;
    const sources = has(USER_CTRL, FIFO_ON) ? byteAt(chip, FIFO_EN) : 0;
    const frame = convert().filter((_, i) => sources & SOURCES[i >> 1]!);
    for (let left = Math.min(count, FIFO_SIZE); left > 0; left--) fifo.push(frame);
    interrupt(DATA_RDY);
    if (fifo.length <= FIFO_SIZE) return;
    // The oldest bytes go, and not the oldest frames.
    fifo.take(fifo.length - FIFO_SIZE);
    interrupt(FIFO_OFLOW);
  }

  chip.onPowerUp(() => (lastTaken = 0));
  chip.onWrite(USER_CTRL, ([control]) => (control! & (FIFO_ON | FIFO_RESET)) === FIFO_RESET && fifo.clear());
  chip.onTransfer(({ op, register, data }, pass) => {
    if (op !== 'read' || register !== FIFO_R_W) return undefined;
    const taken = pass({ register, data: data.subarray(0, fifo.length) });
    // An empty FIFO repeats its last byte.
    lastTaken = taken.at(-1) ?? lastTaken;
    return data.map((_, i) => taken[i] ?? lastTaken);
  });
  chip.afterTransfer(({ op }) => {
    if (op === 'read' && has(INT_PIN_CFG, INT_RD_CLEAR)) chip.set(INT_STATUS, [0]);
  });
  chip.onChange(() => {
    const data = has(PWR_MGMT_1, SLEEP) ? undefined : convert();
    if (data && data.join() !== chip.get(DATA, data.length).join()) {
      chip.set(DATA, data);
      interrupt(DATA_RDY);
    }
    chip.set(FIFO_COUNT, words(fifo.length));
    pin.active = has(INT_PIN_CFG, LATCH_INT_EN) && has(INT_STATUS, 0xff);
  });
  return { world, /** INT, whatever its polarity. */ pin, sample };
});
