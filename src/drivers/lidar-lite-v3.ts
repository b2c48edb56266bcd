import { AccessError, Bit, Bits, Chip, Device, NotKept, Overlay, ReadOnly, register } from '../index';
import { Split, WriteOnly, type WaitOptions } from '../index';
import { readGuardedAsync } from './guarded-read';
import { placeIn, refusal } from './refusal';

const STATUS = register(0x01, { name: 'STATUS', remember: true });
const CONFIG = register(0x04, { name: 'ACQ_CONFIG_REG', reset: 0x08 });
const POWER = register(0x65, { name: 'POWER_CONTROL', reset: 0x80, remember: true });

const MEASURE = 0x03;
const MEASURE_WITH_BIAS_CORRECTION = 0x04;

/**
 * Garmin LIDAR-Lite v3 range finder. It takes no repeated start, and advances its pointer only when asked.
 *
 * **Under `supervise`:** a `command` that starts endless measurement belongs in `setUp`. `sleep` is not kept, and a
 * check wakes the chip.
 *
 * **The chip cannot reveal** a restart while no kept setting differs from its reset value. In the middle of a
 * measurement, that gives 0.
 *
 * **Simulated:** `world.distance` is in cm. From beyond 4000, no echo comes back.
 *
 * @example
 * const lidar = new LidarLiteV3(bus);
 * const centimetres = await lidar.measure();
 */
@Chip({ address: 0x62, addressing: 'byte', i2c: { repeatedStart: false, burstFlag: 0x80 } })
export class LidarLiteV3 extends Device {
  /** 0x00 resets the chip, 0x03 measures, 0x04 measures with receiver bias correction. */
  @NotKept @WriteOnly @Bits(register(0x00, { name: 'ACQ_COMMAND' }), 0, 7) command!: number;

  /** The last measurement failed. */
  @ReadOnly @Bit(STATUS, 6) readonly processError!: boolean;
  /** The reference and the receiver bias work. */
  @ReadOnly @Bit(STATUS, 5) readonly healthy!: boolean;
  /** A second echo was seen. */
  @ReadOnly @Bit(STATUS, 4) readonly secondaryReturn!: boolean;
  /** No echo was found. */
  @ReadOnly @Bit(STATUS, 3) readonly invalidSignal!: boolean;
  /** The signal record overflowed. */
  @ReadOnly @Bit(STATUS, 2) readonly signalOverflow!: boolean;
  /** The reference record overflowed. */
  @ReadOnly @Bit(STATUS, 1) readonly referenceOverflow!: boolean;
  /** A measurement is under way. */
  @ReadOnly @Bit(STATUS, 0) readonly busy!: boolean;
  /** `processError`, `invalidSignal` and `busy` as one value, so that one poll tells both when and how it ended. */
  // prettier-ignore
  @Overlay @ReadOnly
  @Split([[STATUS, 6, 6], [STATUS, 3, 3], [STATUS, 0, 0]], {
    values: ['ready', 'busy', 'noEcho', 'busy', 'failed', 'busy', 'failed', 'busy'],
  })
  readonly state!: 'ready' | 'busy' | 'noEcho' | 'failed';

  /** The most acquisitions in one measurement. Fewer are faster, and reach less far. */
  @Bits(register(0x02, { name: 'SIG_COUNT_VAL', reset: 0x80 }), 0, 7) maxAcquisitions!: number;
  /** Measure the internal reference with each measurement. */
  @Bit(CONFIG, 6, { invert: true }) referenceProcess!: boolean;
  /** Pause `measureDelay` between repeated measurements. */
  @Bit(CONFIG, 5) useMeasureDelay!: boolean;
  /** Average eight reference measurements. */
  @Bit(CONFIG, 4, { invert: true }) referenceFilter!: boolean;
  /** End a measurement early on a strong echo. */
  @Bit(CONFIG, 3, { invert: true }) quickTermination!: boolean;
  /** Use `referenceCount` in place of 5. */
  @Bit(CONFIG, 2) useReferenceCount!: boolean;
  /** What the mode pin does. */
  @Bits(CONFIG, 0, 1, { values: { pwm: 0, status: 1, fixedDelayPwm: 2, oscillator: 3 } })
  modePin!: 'pwm' | 'status' | 'fixedDelayPwm' | 'oscillator';

  /** The change in distance since the measurement before, in cm. */
  @ReadOnly @Bits(register(0x09, { name: 'VELOCITY' }), 0, 7, { signed: true, unit: 'cm' }) readonly velocity!: number;
  /** The strength of the last echo. */
  @ReadOnly @Bits(register(0x0e, { name: 'SIGNAL_STRENGTH' }), 0, 7) readonly signalStrength!: number;
  /** The last measurement, in cm. */
  @ReadOnly
  @Bits(register(0x0f, { name: 'FULL_DELAY', example: 150 }), 0, 15, { unit: 'cm' })
  readonly distance!: number;

  /** Measurements for each command; 255 repeats without end. */
  @Bits(register(0x11, { name: 'OUTER_LOOP_COUNT', reset: 0x01 }), 0, 7) burstCount!: number;
  /** Reference acquisitions in one measurement. */
  @Bits(register(0x12, { name: 'REF_COUNT_VAL', reset: 0x05 }), 0, 7) referenceCount!: number;
  /** A fixed detection threshold; 0 leaves it to the chip. */
  @Bits(register(0x1c, { name: 'THRESHOLD_BYPASS', reset: 0x00 }), 0, 7) threshold!: number;
  /** The pause between repeated measurements: 20 gives about 100 Hz, 200 gives 10 Hz. */
  @Bits(register(0x45, { name: 'MEASURE_DELAY', reset: 0x14 }), 0, 7) measureDelay!: number;
  /** Sleep until the next transaction. */
  @NotKept @Bit(POWER, 2) sleep!: boolean;
  /** Power to the receiver circuit. */
  @Bit(POWER, 0, { invert: true }) receiverOn!: boolean;

  /**
   * Measures the distance in cm. Rejects with a `ValueError` if the chip saw no echo or reports a failure.
   * `biasCorrection: false` skips the correction of the receiver's bias, which is faster.
   */
  measure({ biasCorrection = true, ...wait }: WaitOptions & { biasCorrection?: boolean } = {}): Promise<number> {
    return this.exclusive(async () => {
      const { receiverOn } = await readGuardedAsync(this as LidarLiteV3, [], ['receiverOn']);
      // A recalled `false` is read again, since a reset switches the receiver back on.
      if (receiverOn === false && !(await this.readFieldsAsync('receiverOn')).receiverOn) {
        throw new AccessError('The receiver is off. Set receiverOn to true.', placeIn(this, 'distance'));
      }
      await this.writeFieldsAsync({ command: biasCorrection ? MEASURE_WITH_BIAS_CORRECTION : MEASURE });
      const state = await this.waitFor('state', (value) => value !== 'busy', wait);
      if (state === 'ready') {
        const { distance } = await this.readFieldsAsync('distance');
        if (distance > 0 || (await readGuardedAsync(this as LidarLiteV3, [], ['healthy'])).healthy) return distance;
        throw refusal(this, 'distance', 'It is 0 and the chip is not healthy, as on a dead line. Check the wiring.', 0);
      }
      const message =
        state === 'noEcho' ? 'No echo came back. Aim at a target in range.' : 'The measurement failed. Try again.';
      throw refusal(this, 'distance', message, state);
    });
  }
}
