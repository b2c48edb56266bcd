import { Mcp23017 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour, type IncomingTransfer } from '../behaviour';
import { LEVEL, type Level } from '../world';
import { bitTest, byteAt, scatter, walk } from './registers';

// Port A's addresses with BANK clear. The mock chip keeps its registers there in either mode.
const [IODIR, IPOL, GPINTEN, DEFVAL, INTCON, IOCON, GPPU] = [0x00, 0x02, 0x04, 0x06, 0x08, 0x0a, 0x0c];
const [INTF, INTCAP, GPIO, OLAT, NOWHERE] = [0x0e, 0x10, 0x12, 0x14, 0x16];
const [BANK, MIRROR, SEQOP] = [0x80, 0x40, 0x20];
const PORTS = [0, 1];

/**
 * MCP23017 and MCP23S17. An open input without its pull-up reads low. On SPI the mock bus decides which chip a header
 * reaches, whatever HAEN says.
 */
export const mcp23017 = behaviour(Mcp23017, (chip) => {
  const has = bitTest(chip);
  const bitOf = (register: number, n: number): boolean => has(register + (n >> 3), 1 << (n & 7));
  const signals = (port: number): boolean =>
    has(INTF + port, 0xff) || (has(IOCON, MIRROR) && has(INTF + 1 - port, 0xff));
  const world = chip.createWorld(
    {
      /** What drives each of the 16 pins from outside, or `null` if nothing does. */
      level: new Array<Level>(16).fill(null),
      /** What the chip drives on each pin, or `null` on an input. */
      get output(): readonly Level[] {
        return Array.from({ length: 16 }, (_, n) => (bitOf(IODIR, n) ? null : bitOf(OLAT, n)));
      },
      /** INTB is active. */
      get interruptB(): boolean {
        return signals(1);
      },
    },
    { level: LEVEL },
  );
  const pin = new MockPin();
  /** What each port's pins are compared with. It stands still while an interrupt is pending. */
  const earlier = [0, 0];
  /** The register that each byte of the present transfer reaches. */
  let reached: number[] = [];

  function next(address: number): number {
    if (has(IOCON, SEQOP)) return has(IOCON, BANK) ? address : address ^ 1;
    if (!has(IOCON, BANK)) return (address + 1) % NOWHERE;
    return (address & 0x0f) === 0x0a ? (address & 0x10) ^ 0x10 : address + 1;
  }

  function placeOf(address: number, op: IncomingTransfer['op']): number {
    const place = has(IOCON, BANK) && address < 0x20 ? 2 * (address & 0x0f) + (address >> 4) : address;
    if (place === IOCON + 1) return IOCON;
    return op === 'write' && (place & ~1) === GPIO ? OLAT + (place & 1) : Math.min(place, NOWHERE);
  }

  function follow(port: number): void {
    const at = (register: number): number => byteAt(chip, register + port);
    const inputs = at(IODIR);
    let outside = 0;
    for (let n = 8 * port; n < 8 * port + 8; n++) outside |= Number(world.level[n] ?? bitOf(GPPU, n)) << (n & 7);
    const levels = (outside & inputs) | (at(OLAT) & ~inputs);
    chip.set(GPIO + port, [levels ^ (at(IPOL) & inputs)]);
    const watched = at(GPINTEN) & inputs;
    if (at(INTF) !== 0) {
      earlier[port] = (earlier[port]! & watched) | (levels & ~watched);
      return;
    }
    const causes = watched & (levels ^ ((at(DEFVAL) & at(INTCON)) | (earlier[port]! & ~at(INTCON))));
    earlier[port] = levels;
    chip.set(INTF + port, [causes]);
    if (causes !== 0) chip.set(INTCAP + port, [at(GPIO)]);
  }

  chip.onTransfer((transfer, pass) => {
    reached = walk(transfer, next).map((address) => placeOf(address, transfer.op));
    return scatter(transfer, pass, reached);
  });
  chip.afterTransfer(({ op }) => {
    for (const port of op === 'read' ? PORTS : []) {
      if (reached.includes(INTCAP + port) || reached.includes(GPIO + port)) chip.set(INTF + port, [0]);
    }
  });
  chip.onChange(() => {
    chip.set(IOCON, [byteAt(chip, IOCON) & 0xfe]);
    chip.set(NOWHERE, [0]);
    PORTS.forEach(follow);
    pin.active = signals(0);
  });
  return { world, /** INTA, whatever its polarity. */ pin };
});
