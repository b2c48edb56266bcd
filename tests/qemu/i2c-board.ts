import { BusError, overI2c } from 'chipreg';
import { IMAGE_PATH, startBoard } from './board';

// The Versatile board's I2C port is two bare lines. A write releases those in its mask, or pulls them low.
const [RELEASE, PULL_LOW] = [0x10002000, 0x10002004];
const SAMPLE = `readl ${RELEASE}`;
const [SCL, SDA] = [1, 2];

const drive = (line: number, high: number) => `writel ${high ? RELEASE : PULL_LOW} ${line}`;
const START = [drive(SDA, 1), drive(SCL, 1), drive(SDA, 0), drive(SCL, 0)];
const STOP = [drive(SDA, 0), drive(SCL, 1), drive(SDA, 1)];

/**
 * A board with a DS1338 at 0x68, and each of `devices` as a `-device`. `rtc` is QEMU's `-rtc`, and `image` is an open
 * file that a device takes with `drive=image`.
 */
export async function i2cBoard(devices: string[], { rtc = 'clock=vm', image }: { rtc?: string; image?: number } = {}) {
  const drives = image === undefined ? [] : ['-drive', `if=none,id=image,format=raw,file=${IMAGE_PATH}`];
  const args = ['-M', 'versatilepb', '-rtc', rtc, ...drives, ...devices.flatMap((device) => ['-device', device])];
  const board = await startBoard(args, image);

  /** Clocks out a byte and its acknowledge bit, and gives the nine bits that were on the line. */
  async function clock(byte: number, ninth: number): Promise<number> {
    const bits = [7, 6, 5, 4, 3, 2, 1, 0].map((n) => (byte >> n) & 1).concat(ninth);
    const commands = bits.flatMap((bit) => [drive(SDA, bit), drive(SCL, 1), SAMPLE, drive(SCL, 0)]);
    const samples = (await board.ask(...commands)).filter((_, i) => commands[i] === SAMPLE);
    return samples.reduce((word, lines) => (word << 1) | (lines & SDA ? 1 : 0), 0);
  }

  async function startWith(bytes: number[]) {
    await board.ask(...START);
    for (const byte of bytes) if ((await clock(byte, 1)) & 1) throw new BusError('no-ack', 'No acknowledge.');
  }

  async function transferAsync(address: number, out: Uint8Array, inLength: number) {
    try {
      if (out.length > 0 || inLength === 0) await startWith([address << 1, ...out]);
      if (inLength > 0) await startWith([(address << 1) | 1]);
      const reply = new Uint8Array(inLength);
      for (let i = 0; i < inLength; i++) reply[i] = (await clock(0xff, i === inLength - 1 ? 1 : 0)) >> 1;
      return reply;
    } finally {
      await board.ask(...STOP);
    }
  }

  return {
    ...board,
    bus: overI2c({ transferAsync }),
    /** A transfer that passes the library by. */
    raw: async (address: number, out: number[], inLength = 0) => [
      ...(await transferAsync(address, Uint8Array.from(out), inLength)),
    ],
  };
}
