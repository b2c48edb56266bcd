/** Checks a `@Command`'s declaration, and works out what it sends. */
import { addChecksums, groupOf, removeChecksums } from '../bus/protocol/checksums';
import { isCounted } from '../codecs/counted';
import { DefinitionError } from '../errors';
import { checkOptions, expects, isBytes, isIntegerIn, isRecord, type Expectation } from '../util/checks';
import { count, show } from '../util/format';
import { warn } from '../util/host';
import type { ChipSettings } from './chip-options';
import type { CommandShape, PropertyDeclaration } from './declarations';
import type { Command, Payload } from './layout';
import { MAX_BYTES } from './limits';
import { WAIT_MS } from './protocol-options';
import type { ProtocolTable } from './protocols';
import { toHandle, type RegisterHandle } from './register-handle';

const MAX_COMMAND_BYTES = 256;

const codecWith = (method: 'encode' | 'decode'): Expectation => ({
  text: `a codec with ${method}() and a length from 1 to ${MAX_BYTES}, such as struct({ level: 'u16' })`,
  test: (value) => isRecord(value) && typeof value[method] === 'function' && isIntegerIn(value.length, 1, MAX_BYTES),
});

const OPTIONS: Record<keyof CommandShape['options'], Expectation> = {
  description: expects.string,
  delayMs: WAIT_MS,
  dummyBytes: expects.integer(0, 0xff),
  generalCall: expects.boolean,
  args: codecWith('encode'),
  reply: codecWith('decode'),
};

/** Whether a property is a command, and so no field. */
export function isCommand({ shapes }: PropertyDeclaration): boolean {
  return shapes.some(({ kind }) => kind === 'command');
}

/** Whether a list of bytes goes on past the chip's pointer, without the CRC that data has there. */
function lacksCrc(bytes: Uint8Array, { checksum, addressWidth }: ChipSettings): boolean {
  const data = bytes.slice(Math.max(addressWidth, 1));
  if (checksum?.kind !== 'crc8' || data.length === 0) return false;
  return addChecksums(checksum, removeChecksums(checksum, data), []).join() !== data.join();
}

/**
 * Turns a command's list of bytes into a register that has them as its header. Its address is their first four, and
 * only logs show it.
 */
function handleOf(bytes: Uint8Array): RegisterHandle {
  const header = [...bytes];
  const address = header.slice(0, 4).reduce((number, byte) => number * 256 + byte);
  return { address, i2c: { header }, spi: { header } };
}

function checkLengths({ args, reply, protocol, resetsChip }: Command): void {
  const group = groupOf(protocol.framing.checksum) ?? 1;
  for (const [name, codec] of Object.entries({ args, reply })) {
    if (!codec) continue;
    if (isCounted(codec)) throw new DefinitionError(`Give ${name} a codec of one length. counted() is for a @Block.`);
    const { length } = codec;
    const has = `Its ${name} ${name === 'args' ? 'have' : 'has'} ${count(length, 'byte')}`;
    if (length % group !== 0)
      throw new DefinitionError(`${has}, and a checksum follows every ${group}. Give a multiple.`);
    if (length > protocol.limit)
      throw new DefinitionError(
        `${has}, and a transfer at most ${protocol.limit}. A command is never cut: raise maxTransfer.`,
      );
  }
  if (reply && (resetsChip || protocol.framing.generalCall))
    throw new DefinitionError('A reset or a general call cannot have a reply. Read that with a command of its own.');
}

/** Checks the declaration of a command. */
export function buildCommand(
  declaration: PropertyDeclaration,
  chip: ChipSettings,
  protocols: ProtocolTable,
  device: string,
): Command {
  const { name, shapes, modifiers, repeats, conditions } = declaration;
  const others = [...modifiers].filter((modifier) => !['resetsChip', 'writeOnly', 'notKept'].includes(modifier));
  if (shapes.length + others.length + repeats.length + conditions.length > 1) {
    throw new DefinitionError('@Command takes only @ResetsChip. Remove the other decorators.');
  }
  const { code, options } = shapes[0] as CommandShape;
  checkOptions('@Command', options, OPTIONS);
  const { generalCall, dummyBytes } = options;
  const { args, reply } = options as { args?: Payload; reply?: Payload };
  if (dummyBytes && !reply)
    throw new DefinitionError('dummyBytes come before a reply, and it has none. Put them in its bytes or its args.');
  const common = { name, args, reply, resetsChip: modifiers.has('resetsChip') };
  const isList = Array.isArray(code) || ArrayBuffer.isView(code);
  if (isList && (!isBytes(code) || code.length < 1 || code.length > MAX_COMMAND_BYTES)) {
    throw new DefinitionError(`A command is 1 to ${MAX_COMMAND_BYTES} bytes from 0 to 255, not ${show(code)}.`);
  }
  const bytes = isList ? Uint8Array.from(code as number[]) : undefined;
  if (bytes && !args && !reply) {
    if (!generalCall && lacksCrc(bytes, chip))
      warn(
        `${device}.${name} sends its data without the chip's CRC. If the chip wants one, give the data as the option args.`,
      );
    const [address, ...data] = bytes;
    const protocol = protocols.ofBytes(options, generalCall);
    const { description } = options;
    return { ...common, description, address: address!, page: undefined, data, protocol, byteOrder: chip.byteOrder };
  }
  const handle = bytes ? handleOf(bytes) : toHandle(code as number | RegisterHandle);
  // `delayMs` overrides one direction only. So without a reply the chip's read delay still holds, which a packet's
  // answer may need.
  const delayMs = options.delayMs === undefined ? handle.delayMs : { [reply ? 'read' : 'write']: options.delayMs };
  const own = { ...handle, delayMs, ...(dummyBytes !== undefined && { spi: { ...handle.spi, dummyBytes } }) };
  const command = {
    ...common,
    description: options.description ?? handle.description,
    address: reply ? handle.address : (handle.writeAddress ?? handle.address),
    page: handle.page,
    data: [],
    protocol: protocols.of(own, { isCommand: true, hasData: !!(args ?? reply), generalCall }),
    byteOrder: handle.byteOrder ?? chip.byteOrder,
  };
  checkLengths(command);
  return command;
}
