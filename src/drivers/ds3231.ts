import { bcdAlarm, bcdDateTime, Bit, Bits, Block, Chip, Device, NotKept, ReadOnly, register } from '../index';
import { SelfClearing, struct, WriteZeroToClear, type Alarm } from '../index';
import { refusal } from './refusal';

const TIME = register(0x00, { name: 'TIME', reset: 0x00_00_00_01_01_01_00 });
const ALARMS = { 1: register(0x07, { name: 'ALARM1' }), 2: register(0x0b, { name: 'ALARM2' }) };
const CONTROL = register(0x0e, { name: 'CONTROL', reset: 0x1c });
const STATUS = register(0x0f, { name: 'STATUS', reset: 0x88 });

/** The time's bytes, and what other software, or a look-alike chip, may have set in them. */
const CONVENTIONS = struct({
  halted: { type: 'u8', lsb: 7, msb: 7 },
  minutes: 'u8',
  twelveHour: { type: 'u8', lsb: 6, msb: 6 },
  weekday: { type: 'u8', lsb: 0, msb: 2 },
});

const shifted = (alarm: Alarm, days: number): Alarm =>
  alarm.every === 'week' ? { ...alarm, weekday: (alarm.weekday + days + 14) % 7 } : alarm;

/**
 * DS3231 real-time clock. Times are UTC.
 *
 * **Under `supervise`:** `setAlarm()` belongs in `setUp`. A lost time is never restored: `getTime()` rejects until
 * `setTime()`.
 *
 * **Simulated:** `world.time` moves only when you set it, and fires the alarms on its way. `world.battery` says whether
 * the registers outlast `reset()`. `world` also has `temperature`, and `pin` is INT. The square wave is left out.
 *
 * @example
 * const clock = new Ds3231(bus);
 * await clock.setTime(new Date('2030-01-02T03:04:05Z'));
 * await clock.setAlarm(1, { every: 'day', hour: 6, minute: 30 });
 * const now = await clock.getTime();
 */
@Chip({ address: 0x68, addressing: 'byte' })
export class Ds3231 extends Device {
  /** From 2000 to 2099. It means nothing while `lostPower` is set: `getTime` checks that, and `setTime` clears it. */
  @Block(TIME, bcdDateTime()) time!: Date;
  /** Sets `alarm1Fired`, to the second. Prefer `setAlarm`: this field assumes 24-hour mode, and Sunday as day 1. */
  @Block(ALARMS[1], bcdAlarm()) alarm1!: Alarm;
  /** Sets `alarm2Fired`, to the minute. Prefer `setAlarm`, as for `alarm1`. */
  @Block(ALARMS[2], bcdAlarm({ hasSeconds: false })) alarm2!: Alarm;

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
  @NotKept @Bit(STATUS, 7) lostPower!: boolean;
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

  /** The time. Rejects with a `ValueError` if the oscillator has stopped since the time was set. */
  async getTime(): Promise<Date> {
    if ((await this.readFieldsAsync('lostPower')).lostPower) {
      throw refusal(this, 'time', 'The oscillator has stopped, so the time is not valid. Await setTime().');
    }
    const bytes = await this.readRegisterAsync(TIME, 7);
    if (CONVENTIONS.decode(bytes.subarray(0, CONVENTIONS.length)).halted) {
      throw refusal(this, 'time', 'The clock is halted, as a DS1307 can be. Await setTime().');
    }
    return bcdDateTime().decode(bytes);
  }

  /**
   * Sets an alarm and clears its flag. It follows the clock's own numbering of weekdays and its 12-hour mode, whichever
   * program set them. `setTime` may change both, so set the time first. The alarm drives the pin only once you set
   * `alarm1Interrupt` or `alarm2Interrupt`, with `interruptOutput`.
   */
  setAlarm(which: 1 | 2, alarm: Alarm): Promise<void> {
    return this.exclusive(async () => {
      const hasSeconds = this.#checkAlarm(which) === 1;
      // Encoding refuses a bad alarm, before any traffic.
      bcdAlarm({ hasSeconds }).encode(alarm);
      const { twelveHour, weekdayShift } = await this.#readConventions(alarm.every === 'week');
      await this.writeRegisterAsync(
        ALARMS[which],
        bcdAlarm({ hasSeconds, twelveHour }).encode(shifted(alarm, weekdayShift)),
      );
      await (which === 1
        ? this.writeFieldsAsync({ alarm1Fired: false })
        : this.writeFieldsAsync({ alarm2Fired: false }));
    });
  }

  /** An alarm, with its weekday counted from Sunday however the clock numbers them. */
  async getAlarm(which: 1 | 2): Promise<Alarm> {
    const name = `alarm${this.#checkAlarm(which)}` as const;
    const alarm = (await this.readFieldsAsync(name))[name];
    return alarm.every === 'week' ? shifted(alarm, -(await this.#readConventions(true)).weekdayShift) : alarm;
  }

  /** Sets the time, in 24-hour mode and with Sunday as 1, keeps it running on the battery, and clears `lostPower`. */
  setTime(time: Date): Promise<void> {
    return this.writeFieldsAsync({ time, runOnBattery: true, lostPower: false });
  }

  #checkAlarm(which: 1 | 2): 1 | 2 {
    if (which === 1 || which === 2) return which;
    throw refusal(this, 'alarm', `There is no alarm ${String(which)}. Give 1 or 2.`, which);
  }

  /** `weekdayShift` is how far the clock's weekdays are ahead of a numbering with Sunday as 1. */
  async #readConventions(needsWeekday: boolean): Promise<{ twelveHour: boolean; weekdayShift: number }> {
    const bytes = await this.readRegisterAsync(TIME, 7);
    const { twelveHour, weekday } = CONVENTIONS.decode(bytes.subarray(0, CONVENTIONS.length));
    return {
      twelveHour: twelveHour === 1,
      weekdayShift: needsWeekday ? weekday - 1 - bcdDateTime().decode(bytes).getUTCDay() : 0,
    };
  }
}
