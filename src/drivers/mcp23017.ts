import { AccessError, Bit, Chip, Device, ReadHasEffect, ReadOnly, register, Repeat } from '../index';
import type { FieldArray, RegisterHandle } from '../index';
import { placeIn } from './refusal';

/** A register of port A, and its twin of port B. */
const pair = (address: number, name: string, reset = 0): RegisterHandle => register(address, { name, reset, width: 2 });
const EachPin = Repeat(16, { bits: 1 });

const IOCON = register(0x0a, { name: 'IOCON' });
const INTF = pair(0x0e, 'INTF');
const INTCAP = pair(0x10, 'INTCAP');

/** Where IOCON is, twice, while its BANK bit has moved every register. */
const BANKED_IOCON = [0x05, 0x15] as const;
const BANK = 0x80;
const HAEN = 0x08;
/** IOCON's bit 0, which a chip reads as 0 and an idle SPI line may not. */
const UNUSED = 0x01;

const byteAt = async (chip: Device, address: number): Promise<number> => (await chip.readRegisterAsync(address, 1))[0]!;

async function leaveBankedMode(chip: Device): Promise<void> {
  const settings = await byteAt(chip, BANKED_IOCON[0]);
  if ((settings & (BANK | UNUSED)) !== BANK || (await byteAt(chip, BANKED_IOCON[1])) !== settings) return;
  await chip.writeRegisterAsync(BANKED_IOCON[0], [settings & ~BANK]);
}

async function enableAddressing(chip: Device): Promise<void> {
  await leaveBankedMode(chip);
  const settings = await byteAt(chip, IOCON.address);
  await chip.writeRegisterAsync(IOCON, [(settings & (BANK | UNUSED) ? 0 : settings) | HAEN]);
}

/**
 * MCP23017 port expander, and on SPI the MCP23S17, whose address is that of its A2 to A0 pins. Pins 0 to 7 are port A,
 * and 8 to 15 port B. Await `init()` first. Microchip allows pins 7 and 15 of the I2C chip as outputs only.
 *
 * **Under `supervise`:** `setUp` has `init()`, and for each output a safe `output` and then `isInput`. Otherwise the
 * direction may come back before the latch, and the pin is low for a moment. On an MCP23S17, also assign
 * `hardwareAddressing = true`, which `init()` alone does not keep. Until its next run, a restarted MCP23S17 obeys what
 * is sent to address 0.
 *
 * **The chip cannot reveal** a dead line, whose zeros or ones pass for the pins' levels, unless a kept setting shows
 * it.
 *
 * **Simulated:** `world.level[n]` is what drives a pin from outside, or `null`, and `world.output[n]` is what the chip
 * drives. `pin` is INTA, and `world.interruptB` is INTB. `hardwareAddressing` has no effect.
 *
 * @example
 * const port = new Mcp23017(bus);
 * await port.init();
 * port.output[0] = true;
 * port.isInput[0] = false;
 * port.pullUp[8] = true;
 * const isPressed = !port.level[8];
 */
@Chip({
  address: 0x20,
  addressing: 'byte',
  byteOrder: 'little',
  // The pointer goes from port A to port B whatever IOCON.SEQOP says, and only further if that is clear.
  maxTransfer: 2,
  spi: { header: { read: '0100ddd1 aaaaaaaa', write: '0100ddd0 aaaaaaaa' } },
})
export class Mcp23017 extends Device {
  /** The pin is an input, as all are after a reset. */
  @EachPin @Bit(pair(0x00, 'IODIR', 0xffff), 0) isInput!: FieldArray<boolean>;
  /** `level` gives the opposite of this input. */
  @EachPin @Bit(pair(0x02, 'IPOL'), 0) invertInput!: FieldArray<boolean>;
  /** This input can interrupt. */
  @EachPin @Bit(pair(0x04, 'GPINTEN'), 0) interruptEnabled!: FieldArray<boolean>;
  /** What `interruptOnLevel` compares with. */
  @EachPin @Bit(pair(0x06, 'DEFVAL'), 0) idleLevel!: FieldArray<boolean>;
  /** The pin interrupts for as long as it differs from `idleLevel`, and not on each change. */
  @EachPin @Bit(pair(0x08, 'INTCON'), 0) interruptOnLevel!: FieldArray<boolean>;
  /** INTA and INTB both signal for all 16 pins, and not each for its own port. */
  @Bit(IOCON, 6) mirrorInterrupts!: boolean;
  /** The MCP23S17 heeds its address pins. `init()` sets it. */
  @Bit(IOCON, 3) hardwareAddressing!: boolean;
  /** INTA and INTB only pull low, whatever `interruptActiveHigh` says. */
  @Bit(IOCON, 2) interruptOpenDrain!: boolean;
  /** INTA and INTB go high to signal. */
  @Bit(IOCON, 1) interruptActiveHigh!: boolean;
  /** This input has a pull-up of 100 kΩ. */
  @EachPin @Bit(pair(0x0c, 'GPPU'), 0) pullUp!: FieldArray<boolean>;
  /** The pin caused the pending interrupt. Reading it clears nothing. */
  @ReadOnly @EachPin @Bit(INTF, 0) readonly interrupted!: FieldArray<boolean>;
  /** The pin's level at its port's last interrupt. Reading any pin ends the interrupts of both ports. */
  @ReadOnly @ReadHasEffect @EachPin @Bit(INTCAP, 0) readonly capturedLevel!: FieldArray<boolean>;
  /** The pin is high. Reading any pin ends the interrupts of both ports, so dumps skip it. */
  @ReadOnly @ReadHasEffect @EachPin @Bit(pair(0x12, 'GPIO'), 0) readonly level!: FieldArray<boolean>;
  /** The latch: what the pin drives while it is an output. Set it before clearing `isInput`. */
  @EachPin @Bit(pair(0x14, 'OLAT'), 0) output!: FieldArray<boolean>;

  /**
   * Makes the chip answer as this class expects, and changes no pin. On SPI it has the chip heed its address pins, and
   * rejects if none then answers at this address. Call it for every chip on a select before using any.
   *
   * It undoes IOCON.BANK, which another program may have set. It mistakes a chip for banked if port B's
   * `interruptEnabled` equals its `output`, with pin 15 set. An earlier program's interrupt stays pending.
   */
  init(): Promise<void> {
    return this.exclusive(async () => {
      await leaveBankedMode(this);
      const answers = async (): Promise<boolean> =>
        ((await byteAt(this, IOCON.address)) & (BANK | HAEN | UNUSED)) === HAEN;
      if (!this.bus.addressless || (await answers())) return;
      // Until HAEN is set, a chip answers at address 0, or by an erratum from 4 up if its A2 pin is high.
      for (const address of new Set([0x20 | (this.address & 7), 0x20, 0x24])) {
        await enableAddressing(new Mcp23017(this.bus, address));
        if (await answers()) return;
      }
      throw new AccessError('No MCP23S17 answers. Check the wiring, and its address and RESET pins.', placeIn(this));
    });
  }

  /**
   * The pins that interrupted, each with its level at that moment. It ends those interrupts, and no others, so INT may
   * stay active and give no new edge. Call it for as long as INT is active, as `readings` does with a `pin`.
   */
  readInterrupts(): Promise<{ pin: number; level: boolean }[]> {
    return this.exclusive(async () => {
      const events = [];
      for (const [port, flags] of (await this.readRegisterAsync(INTF)).entries()) {
        // A quiet port is left alone: an interrupt that it raised meanwhile would end unseen.
        if (flags === 0) continue;
        const levels = await byteAt(this, INTCAP.address + port);
        for (let bit = 0; bit < 8; bit++) {
          if (flags & (1 << bit)) events.push({ pin: 8 * port + bit, level: (levels & (1 << bit)) !== 0 });
        }
      }
      return events;
    });
  }
}
