/** The tables of what takes no room among the registers: commands and memories. */
import type { BlockCodec, CommandInfo, MemoryInfo, RegisterMap } from '../../index';
import { attempt } from '../../util/attempt';
import { count, hex, list } from '../../util/format';
import type { Descriptions } from './descriptions';
import { sentence } from './field-rows';
import { commandProtocol, memoryProtocol, ownBytesOf, phrases } from './protocol';

/** A table under a heading. */
export interface TitledTable {
  readonly title: 'Protocol' | 'Commands' | 'Memories';
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/**
 * Describes a command's arguments or reply. A codec does not list its members, so they are taken from the value that it
 * decodes from zeros.
 */
function payloadText(codec: BlockCodec<unknown> | undefined): string {
  if (!codec) return '';
  const value = attempt(() => codec.decode(new Uint8Array(codec.length!)));
  const members = value && Object.getPrototypeOf(value) === Object.prototype ? list(Object.keys(value)) : '';
  return `${count(codec.length!, 'byte')}${members && `: ${members}`}`;
}

function codeOf(map: RegisterMap, command: CommandInfo): string {
  const { register, data, page, framing } = command;
  const bytes = ownBytesOf(command)?.map((byte) => hex(byte)) ?? [
    hex(register, 2 * Math.max(1, framing.addressWidth)),
    ...data.map((byte) => hex(byte)),
  ];
  return sentence([
    bytes.join(' '),
    framing.generalCall && 'as a general call, to address 0',
    page !== undefined && `on page ${page}`,
    ...phrases(commandProtocol(map, command)),
  ]);
}

/** The columns for arguments and replies are there only if some command has either. */
export function commandTable(map: RegisterMap, { members }: Descriptions): TitledTable {
  const hasData = map.commands.some(({ args, reply }) => args ?? reply);
  const rows = map.commands.map((command) => {
    const { name, delayMs, resetsChip, args, reply, description } = command;
    return [
      codeOf(map, command),
      name,
      ...(hasData ? [payloadText(args), payloadText(reply)] : []),
      sentence([
        resetsChip && 'resets the chip',
        delayMs > 0 && `wait ${delayMs} ms${reply ? ', on I2C before the reply' : ''}`,
      ]),
      description ?? members.get(name) ?? '',
    ];
  });
  const columns = ['Code', 'Command', ...(hasData ? ['Arguments', 'Reply'] : []), 'Afterwards', 'Description'];
  return { title: 'Commands', columns, rows };
}

function memoryRow(map: RegisterMap, memory: MemoryInfo, { members }: Descriptions): string[] {
  const { name, size, chipAddress, writePage, beforeWrite, busy, busyMs, description } = memory;
  return [
    name,
    `${count(size, 'byte')}, to ${hex(size - 1)}`,
    sentence([
      ...phrases(memoryProtocol(map, memory)),
      chipAddress && `chip address: ${chipAddress}, with the offset's high bits at a`,
    ]),
    sentence([
      writePage && `pages of ${count(writePage, 'byte')}`,
      beforeWrite && `${beforeWrite} before each`,
      busyMs && (busy ? `then ${busy} is polled for up to ${busyMs} ms` : `then busy for up to ${busyMs} ms`),
    ]),
    description ?? members.get(name) ?? '',
  ];
}

/** One row for each memory. */
export function memoryTable(map: RegisterMap, descriptions: Descriptions): TitledTable {
  const rows = (map.memories ?? []).map((memory) => memoryRow(map, memory, descriptions));
  return { title: 'Memories', columns: ['Memory', 'Size', 'Protocol', 'Writes', 'Description'], rows };
}
