import type { Random } from '../../model/random-map';
import { ByteChip, Chip, NO_ACK } from './chip';

const [IODIR, IPOL, IOCON, GPIO, OLAT] = [0x00, 0x02, 0x0a, 0x12, 0x14];

/** `registers` has the layout of BANK = 0. On SPI it is an MCP23S17 with its address pins low. */
export class Mcp23017Chip extends ByteChip {
  /** What the outside puts on the 16 pins. */
  inputs = 0;

  powerOn() {
    this.preset({ [IODIR]: [0xff, 0xff] });
  }

  override drift(random: Random) {
    this.inputs = random(0x10000);
  }

  override exchange([opcode, pointer, ...data]: number[]) {
    const isMine = opcode >> 1 === 0x20;
    if (isMine) this.write([pointer, ...(opcode & 1 ? [] : data)]);
    return [0xff, 0xff, ...(isMine && opcode & 1 ? this.read(data.length) : data.map(() => 0xff))];
  }

  protected override after(at: number) {
    if (!(this.registers[IOCON] & 0x20)) return at + 1;
    return this.registers[IOCON] & 0x80 ? at : at ^ 1;
  }

  protected override load(address: number) {
    const at = this.locate(address);
    if (at >> 1 !== GPIO >> 1) return this.registers[at];
    const [port, { registers }] = [at & 1, this];
    const levels = (this.inputs >> (8 * port)) ^ registers[IPOL + port];
    return (levels & registers[IODIR + port]) | (registers[OLAT + port] & ~registers[IODIR + port]);
  }

  protected override store(address: number, byte: number) {
    const at = this.locate(address);
    if (at === IOCON) this.registers[at] = byte & 0xfe;
    else if (at >= GPIO && at < OLAT + 2) this.registers[OLAT + (at & 1)] = byte;
    else if (at < 0x0e) this.registers[at] = byte;
  }

  private locate(address: number) {
    const at = this.registers[IOCON] & 0x80 ? 2 * (address & 15) + (address >> 4) : address;
    return at === IOCON + 1 ? IOCON : at;
  }
}

export class Pca9685Chip extends ByteChip {
  /** A channel's steps, with 4096 for the "full" bit. */
  edges(channel: number) {
    const word = (at: number) => Math.min(4096, this.registers[at] | (this.registers[at + 1] << 8));
    return { on: word(6 + 4 * channel), off: word(8 + 4 * channel) };
  }

  powerOn() {
    this.preset({ 0x00: [0x11, 0x04, 0xe2, 0xe4, 0xe8, 0xe0], 0xfe: 0x1e });
    for (let channel = 0; channel < 16; channel++) this.registers[9 + 4 * channel] = 0x10;
  }

  protected override after(at: number) {
    return this.registers[0] & 0x20 ? (at === 0x45 || at === 0xfe ? 0 : at + 1) : at;
  }

  protected override store(at: number, byte: number) {
    const { registers } = this;
    const isAsleep = registers[0] & 0x10;
    if (at === 0) {
      // Sleep sets RESTART, which a 1 clears once the chip is awake. EXTCLK sticks, and needs a chip that is asleep.
      const restart = !isAsleep && byte & 0x10 ? 0x80 : !isAsleep && byte & 0x80 ? 0 : registers[0] & 0x80;
      registers[0] = restart | (registers[0] & 0x40) | (byte & (isAsleep ? 0x7f : 0x3f));
    } else if (at === 0xfe) {
      if (isAsleep) registers[at] = Math.max(3, byte);
    } else if (at <= 0x45) {
      registers[at] = at === 1 || (at > 5 && at % 2) ? byte & 0x1f : byte;
      if (at > 5 && !isAsleep) registers[0] &= 0x7f;
    }
  }
}

/** At 0x70, with a chip on each of its first channels. A brown-out strikes the switch alone. */
export class Tca9548aChip<Behind extends Chip = Chip> extends Chip {
  control = 0;
  /** What it held when it was read in this run, or a chip behind it was, since a fault may follow. */
  served = NaN;

  constructor(readonly behind: Behind[] = []) {
    super();
    for (const chip of behind) chip.powerOn();
  }

  powerOn() {
    this.control = 0;
  }

  override drift(random: Random) {
    this.served = NaN;
    for (const chip of this.behind) chip.drift?.(random);
  }

  write(bytes: number[]) {
    this.control = bytes[bytes.length - 1];
  }

  read() {
    return [(this.served = this.control)];
  }

  override transfer(address: number, out: number[], length: number) {
    if (address === 0x70) return super.transfer(address, out, length);
    const chip = this.behind.find((_, channel) => this.control & (1 << channel));
    if (!chip) throw NO_ACK;
    this.served = this.control;
    return chip.transfer(address, out, length);
  }
}
