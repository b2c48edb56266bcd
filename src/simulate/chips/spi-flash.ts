import { SpiFlash } from '../../drivers';
import type { MockMemory } from '../../testing';
import { expects } from '../../util/checks';
import { behaviour } from '../behaviour';

const [WRITE_ENABLED, ALL_PROTECTED] = [0x02, 0x1c];
const ERASES: Record<string, number> = { eraseSector: 2 ** 12, eraseBlock: 2 ** 16 };

/** A W25Q64, or the chip of its family that `jedecId` names. Its work takes no time, so it is never busy. */
export const spiFlash = behaviour(SpiFlash, (chip) => {
  let [isEnabled, isDown] = [false, false];
  const world = chip.createWorld(
    {
      /** Its last byte is the size's power of two. */
      jedecId: 0xef4017,
      /** The status protects every block: the chip takes programs and erases, and drops them. */
      writeProtected: false,
    },
    { jedecId: expects.integer(0, 0xffffff) },
  );
  const { contents } = chip.fields as unknown as { contents: MockMemory };
  /** An offset's spare bits are ignored. */
  const wrapped = (offset: number): number => offset % 2 ** Math.min(24, world.jedecId & 0xff);

  /** Whether a program or an erase goes ahead. It uses up the write enable. */
  function mayWrite(): boolean {
    const may = isEnabled && !world.writeProtected;
    isEnabled = false;
    return may;
  }
  function read(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (let at = 0, part; at < length; at += part.length) {
      const from = wrapped(offset + at);
      part = contents.get(from, Math.min(length - at, wrapped(2 ** 24 - 1) + 1 - from));
      bytes.set(part, at);
    }
    return bytes;
  }
  /** It only clears bits, and wraps within its page. */
  function program(offset: number, data: Uint8Array): void {
    const start = wrapped(offset - (offset % 256));
    const page = contents.get(start, 256);
    data.forEach((byte, i) => (page[(offset + i) % 256]! &= byte));
    contents.set(start, page);
  }

  chip.onPowerUp(() => (isEnabled = isDown = false));
  chip.onTransfer(({ op, register, data, command = '', memory }) => {
    if (command === 'releasePowerDown') isDown = false;
    if (isDown) return [];
    if (command === 'powerDown') isDown = true;
    if (['writeEnable', 'writeDisable', 'resetDevice'].includes(command)) isEnabled = command === 'writeEnable';
    const erased = ERASES[command];
    if (erased && mayWrite()) {
      const offset = data.reduce((sum, byte) => sum * 256 + byte);
      contents.set(wrapped(offset - (offset % erased)), new Uint8Array(erased).fill(0xff));
    }
    if (!memory) return undefined;
    if (op === 'read') return read(register, data.length);
    if (mayWrite()) program(register, data);
    return [];
  });
  chip.onChange(() => {
    chip.fields.jedecId = world.jedecId;
    chip.fields.status = (isEnabled ? WRITE_ENABLED : 0) | (world.writeProtected ? ALL_PROTECTED : 0);
  });
  return { world };
});
