import { ValueError } from '../errors';
import { checkSetting, copyBytes, expects } from '../util/checks';
import type { SizedCodec } from './codec';

const countedCodecs = new WeakSet<object>();

/** Whether a codec came from {@link counted}, so that its block is as long on the wire as its first byte says. */
export function isCounted(codec: object | undefined): boolean {
  return codec !== undefined && countedCodecs.has(codec);
}

/** The error for a count that a block has no room for. */
export function countTooHigh(count: number, max: number): string {
  return `The chip's count is ${count}, and the block holds at most ${max} bytes. Check the register, or raise the maximum of counted().`;
}

/**
 * SMBus block data, for `@Block`: a count, then that many bytes. The value is those bytes.
 *
 * A read gets the count, and then the count again with the data; only the second has a checksum. A count over `max`, or
 * one that differs between the two, is an error. The block has one address whatever its length, so it needs the default
 * `addressing`.
 *
 * @param max - The most bytes, from 1 to 255.
 */
export function counted(max: number): SizedCodec<Uint8Array> {
  checkSetting('The maximum of counted', max, expects.integer(1, 255));
  const codec = Object.freeze({
    length: max + 1,
    decode(bytes: Uint8Array): Uint8Array {
      if (bytes[0]! > max) throw new ValueError(countTooHigh(bytes[0]!, max));
      return bytes.slice(1, 1 + bytes[0]!);
    },
    encode(value: Uint8Array): Uint8Array {
      const data = copyBytes(value);
      if (data.length > max)
        throw new ValueError(`The block holds at most ${max} bytes, not ${data.length}.`, { value });
      const bytes = new Uint8Array(max + 1);
      bytes.set([data.length, ...data]);
      return bytes;
    },
  });
  countedCodecs.add(codec);
  return codec;
}
