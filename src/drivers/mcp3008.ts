import { Bits, Chip, Device, ReadOnly, register, Repeat, type Codec, type FieldArray } from '../index';
import { refusal } from './refusal';

const STEPS = 1024;

/** The chip sends a 0 before its ten bits. A line that nothing drives may send a 1, and would pass for full scale. */
const RESULT: Codec<number> = {
  decode(raw) {
    if (raw >= STEPS) throw new Error("The reply lacks an MCP3008's null bit. Check the wiring and the chip select.");
    return raw;
  },
  encode: (steps) => steps,
};

/**
 * MCP3008 10-bit converter with eight inputs, on SPI in mode 0 or 3. Each read of an input converts it afresh.
 *
 * **Under `supervise`:** it needs no `setUp`.
 *
 * **The chip cannot reveal** an input beyond its range, or a dead line of zeros, which reads 0 V.
 *
 * **Simulated:** `world` has the `voltage` of each input, and `referenceVolts`.
 *
 * @example
 * const adc = new Mcp3008(bus);
 * const volts = await adc.measure(0, 3.3);
 */
@Chip({ registerWidth: 2, spi: { header: '00000001 aaaa' } })
export class Mcp3008 extends Device {
  /** Each input in 1024ths of the reference voltage. 0 and 1023 also stand for anything beyond them. */
  @ReadOnly
  @Repeat(8, 1)
  @Bits(register(8, { example: 512 }), 0, 10, { codec: RESULT })
  readonly channels!: FieldArray<number>;
  /**
   * In the same steps, each input less its partner: 0 with 1, 2 with 3, and so on. A negative difference reads as 0.
   */
  @ReadOnly @Repeat(8, 1) @Bits(0, 0, 10, { codec: RESULT }) readonly differences!: FieldArray<number>;

  /** An input in volts, given the volts at the VREF pin. The highest result is one step below VREF. */
  async measure(channel: number, referenceVolts: number): Promise<number> {
    if (!(Number.isFinite(referenceVolts) && referenceVolts >= 0.25 && referenceVolts <= 5.5)) {
      throw refusal(this, 'channels', 'Give the volts at the VREF pin, from 0.25 to 5.5.', referenceVolts);
    }
    const name = `channels[${channel}]` as const;
    const [steps] = Object.values<number>(await this.readFieldsAsync(name));
    return (steps! * referenceVolts) / STEPS;
  }
}
