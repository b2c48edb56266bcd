import { bcdAlarm, bcdDateTime, Bit, Bits, Block, Chip, ClearOnRead, Device, Overlay, ReadOnly } from '../index';
import { FrozenBy, register, ValidWhen, WriteZeroToClear, type Alarm } from '../index';
import { refusal } from './refusal';

const CONTROL_1 = register(0x00, { name: 'CONTROL_1', reset: 0x00 });
const CONTROL_2 = register(0x01, { name: 'CONTROL_2', reset: 0x00 });
const CONTROL_3 = register(0x02, { name: 'CONTROL_3', reset: 0xe0 });
const OFFSET = register(0x0e, { name: 'OFFSET', reset: 0x00 });

const TIME = bcdDateTime({ weekdayFirst: false, weekdayStart: 0 });
const ALARM = bcdAlarm({ hasSeconds: false, weekdayShared: false, weekdayStart: 0 });
// prettier-ignore
const SWITCHOVER = ['standard', 'direct', 'off', 'off', 'standardUnmonitored', 'directUnmonitored', null, 'offUnmonitored'] as const;
const CLOCK_OUT = [32768, 16384, 8192, 4096, 1024, 32, 1, 0] as const;

/**
 * PCF8523 real-time clock. Times are UTC. It starts with `batterySwitchover` off, until `setTime`. In 12-hour mode,
 * which `setTime` ends, `time` and `alarm` are an `AccessError`.
 *
 * **Under `supervise`:** it needs no `setUp`. A lost time is never restored: `getTime()` rejects until `setTime()`.
 *
 * **Simulated:** `world.time` moves only when you set it, and fires the alarms on its way. `world.battery` says whether
 * the registers outlast `reset()`. `pin` is INT1. The timers are left out.
 *
 * @example
 * const clock = new Pcf8523(bus);
 * await clock.setTime(new Date('2030-01-02T03:04:05Z'));
 * clock.alarm = { every: 'day', hour: 6, minute: 30 };
 * const now = await clock.getTime();
 */
@Chip({ address: 0x68, addressing: 'byte' })
export class Pcf8523 extends Device {
  /** The crystal's load capacitance in pF. */
  @Bits(CONTROL_1, 7, 7, { values: [7, 12.5], unit: 'pF' }) loadCapacitance!: 7 | 12.5;
  /** Freezes the clock. */
  @Bit(CONTROL_1, 5) stopped!: boolean;
  /**
   * Hours count from 1 to 12. The hour bytes do not show this, so `time` and `alarm` refuse to work while it is set.
   */
  @Bit(CONTROL_1, 3) twelveHourMode!: boolean;
  /** The alarm drives the INT1 pin. */
  @Bit(CONTROL_1, 1) alarmInterrupt!: boolean;

  /** The watchdog timer ran out. */
  @ClearOnRead @Bit(CONTROL_2, 7) readonly watchdogFired!: boolean;
  /** Countdown timer A ran out. Assign `false` to acknowledge it. */
  @WriteZeroToClear @Bit(CONTROL_2, 6) timerAFired!: boolean;
  /** Countdown timer B ran out. Assign `false` to acknowledge it. */
  @WriteZeroToClear @Bit(CONTROL_2, 5) timerBFired!: boolean;
  /** The second interrupt fired. Assign `false` to acknowledge it. */
  @WriteZeroToClear @Bit(CONTROL_2, 4) secondFired!: boolean;
  /** Assign `false` to acknowledge it. */
  @WriteZeroToClear @Bit(CONTROL_2, 3) alarmFired!: boolean;

  /** When the chip changes to its battery. The unmonitored choices leave `batteryLow` off. */
  @Bits(CONTROL_3, 5, 7, { values: SWITCHOVER }) batterySwitchover!: NonNullable<(typeof SWITCHOVER)[number]>;
  /** The chip has run on its battery. Assign `false` to acknowledge it. */
  @WriteZeroToClear @Bit(CONTROL_3, 3) switchedToBattery!: boolean;
  /** The battery needs replacing. */
  @ReadOnly @Bit(CONTROL_3, 2) readonly batteryLow!: boolean;

  /**
   * From 2000 to 2099. It means nothing while `lostPower` is set: `getTime` checks that. Setting it clears that flag.
   */
  @ValidWhen('twelveHourMode', false)
  @Block(register(0x03, { name: 'TIME', example: 0x80_00_00_01_06_01_00n }), TIME)
  time!: Date;
  /**
   * The oscillator has stopped at some time, so `time` is not to be trusted. Setting `time` clears it. Assigning
   * `false` stops the clock for a moment, since the flag shares its byte with the seconds.
   */
  @Overlay
  @FrozenBy('stopped', true)
  @WriteZeroToClear
  @Bit(register(0x03, { name: 'SECONDS', reset: 0x80 }), 7)
  lostPower!: boolean;
  /** Sets `alarmFired`, to the minute. `{ every: 'never' }` switches it off. */
  @ValidWhen('twelveHourMode', false)
  @Block(register(0x0a, { name: 'ALARM', reset: 0x80808080 }), ALARM)
  alarm!: Alarm;

  /** Apply `calibration` every minute, and not every two hours. */
  @Bit(OFFSET, 7) calibrateEveryMinute!: boolean;
  /** The clock's offset, -64 to 63, in steps of 4.34 ppm; of 4.069 ppm with `calibrateEveryMinute`. */
  @Bits(OFFSET, 0, 6, { signed: true }) calibration!: number;
  /** The clock output in Hz. It shares the INT1 pin, so set it to 0 to see alarms there. */
  @Bits(register(0x0f, { name: 'TMR_CLKOUT_CTRL', reset: 0x00 }), 3, 5, { values: CLOCK_OUT, unit: 'Hz' })
  clockOut!: (typeof CLOCK_OUT)[number];

  /**
   * The time. Rejects with a `ValueError` if the clock is stopped, or its oscillator has been since the time was set.
   */
  async getTime(): Promise<Date> {
    const { lostPower, stopped } = await this.readFieldsAsync('stopped', 'lostPower');
    if (!lostPower && !stopped) return (await this.readFieldsAsync('time')).time;
    const cause = lostPower ? 'The oscillator has stopped' : 'The clock is stopped';
    throw refusal(this, 'time', `${cause}, so the time is not valid. Await setTime().`);
  }

  /**
   * Sets the time, in 24-hour mode and running. If `batterySwitchover` is as a reset leaves it, it becomes standard.
   */
  async setTime(time: Date): Promise<void> {
    // Encoding refuses a bad time, before any traffic.
    TIME.encode(time);
    const { batterySwitchover } = await this.readFieldsAsync('batterySwitchover');
    await this.writeFieldsAsync({ twelveHourMode: false, stopped: false, time });
    if (batterySwitchover === 'offUnmonitored') await this.writeFieldsAsync({ batterySwitchover: 'standard' });
  }
}
