import { bcdAlarm, bcdDateTime, Bit, Bits, Block, Chip, Device, ReadOnly, register } from '../index';
import { SelfClearing, WriteZeroToClear, type Alarm } from '../index';

const CONTROL = register(0x0e, { name: 'CONTROL', reset: 0x1c });
const STATUS = register(0x0f, { name: 'STATUS', reset: 0x88 });

/** DS3231 real-time clock. Times are UTC. */
@Chip({ address: 0x68, addressing: 'byte' })
export class Ds3231 extends Device {
  /** From 2000 to 2099. It means nothing while `lostPower` is set; `setTime` clears that too. */
  @Block(register(0x00, { name: 'TIME', reset: 0x00_00_00_01_01_01_00 }), bcdDateTime()) time!: Date;
  /** Sets `alarm1Fired`, to the second. */
  @Block(register(0x07, { name: 'ALARM1' }), bcdAlarm()) alarm1!: Alarm;
  /** Sets `alarm2Fired`, to the minute. */
  @Block(register(0x0b, { name: 'ALARM2' }), bcdAlarm({ hasSeconds: false })) alarm2!: Alarm;

  /** Keep time on battery power. */
  @Bit(CONTROL, 7, { invert: true }) runOnBattery!: boolean;
  /** Keep the INT/SQW pin working on battery power. */
  @Bit(CONTROL, 6) outputOnBattery!: boolean;
  /** Set it to measure the temperature now. It reads `true` until that is done. */
  @SelfClearing @Bit(CONTROL, 5) convertTemperature!: boolean;
  /** The square wave's frequency in Hz. */
  @Bits(CONTROL, 3, 4, { values: [1, 1024, 4096, 8192], unit: 'Hz' }) squareWave!: 1 | 1024 | 4096 | 8192;
  /** The INT/SQW pin signals alarms, and not the square wave. */
  @Bit(CONTROL, 2) interruptOutput!: boolean;
  /** Alarm 2 drives the pin. */
  @Bit(CONTROL, 1) alarm2Interrupt!: boolean;
  /** Alarm 1 drives the pin. */
  @Bit(CONTROL, 0) alarm1Interrupt!: boolean;

  // The datasheet promises that a written 1 is harmless for the alarm flags only, so this bit is preserved instead.
  /** The oscillator has stopped at some time, so `time` is not to be trusted. Assign `false` to clear it. */
  @Bit(STATUS, 7) lostPower!: boolean;
  /** The 32 kHz pin is on. */
  @Bit(STATUS, 3) output32kHz!: boolean;
  /** A temperature measurement is under way. */
  @ReadOnly @Bit(STATUS, 2) readonly busy!: boolean;
  /** Assign `false` to acknowledge it. */
  @WriteZeroToClear @Bit(STATUS, 1) alarm2Fired!: boolean;
  /** Assign `false` to acknowledge it. */
  @WriteZeroToClear @Bit(STATUS, 0) alarm1Fired!: boolean;

  /** The ageing offset, -128 to 127. Each step slows the clock by about 0.1 ppm. */
  @Bits(register(0x10, { name: 'AGING' }), 0, 7, { signed: true }) calibration!: number;
  /** In °C, measured every 64 seconds. */
  @ReadOnly
  @Bits(register(0x11, { name: 'TEMP' }), 6, 15, { signed: true, scale: 0.25, unit: '°C' })
  readonly temperature!: number;

  /** Sets the time, keeps it running on the battery, and then clears `lostPower`. */
  setTime(time: Date): Promise<void> {
    return this.writeFieldsAsync({ time, runOnBattery: true, lostPower: false });
  }
}
