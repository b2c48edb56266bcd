/** From the bytes that a host sent to the command that it meant, and the values of its arguments and reply. */
import type { Framing } from '../bus/bus';
import { lengthWithChecksums } from '../bus/protocol/checksums';
import { decodeHeader, decodeReply, headerOf, replyStartOf, type WireKind } from '../bus/protocol/frames';
import type { Header } from '../bus/protocol/header';
import type { WireByte } from '../captures/frame';
import { commandOnWire } from '../map/effects';
import type { Command, Layout, Payload } from '../map/layout';
import { count, messageOf } from '../util/format';
import { bareEntry, type Entry, type Mark, type DecodedField } from './entry';
import { overrun } from './landing';
import { MISMATCH, payloadOf, toBytes, withoutChecksums } from './payload';

/** A command as it goes on one kind of wire. */
export interface CommandForm {
  readonly command: Command;
  /** The command's framing, with zeros in place of the arguments that go before a reply. */
  readonly framing: Framing;
  readonly header: Header;
  /** The bytes that the command sends if its arguments are zeros. On SPI they go on to the end of its reply. */
  readonly sample: Uint8Array;
  /** How many bytes at the start of `sample` are the same whatever the arguments. */
  readonly fixed: number;
  /** The index of the first byte after the arguments and their checksums. */
  readonly argsEnd: number;
}

/** A PEC covers the whole transaction, and so comes after a reply if there is one. */
const checksumOfArgs = ({ reply, protocol: { framing } }: Command): Framing['checksum'] =>
  reply && framing.checksum?.kind === 'smbusPec' ? undefined : framing.checksum;

function decodePayload(
  name: string,
  codec: Payload,
  { byteOrder }: Command,
  data: readonly WireByte[],
): DecodedField[] {
  const seen = data.filter((byte) => byte !== null).length;
  if (seen < codec.length) return [{ name, gap: 'partial', note: `${seen} of ${count(codec.length, 'byte')}` }];
  try {
    // A codec for arguments may lack `decode`, since a driver only encodes them. They are then shown as bytes.
    const value = codec.decode ? codec.decode(toBytes(data), byteOrder) : toBytes(data);
    if (!value || Object.getPrototypeOf(value) !== Object.prototype) return [{ name, value }];
    return Object.entries(value).map(([key, member]: [string, unknown]) => ({ name: `${name}.${key}`, value: member }));
  } catch (error) {
    return [{ name, gap: 'invalid', note: messageOf(error) }];
  }
}

/** The commands of one chip on one kind of wire. */
export class Commands {
  /** Every command. Those with more fixed bytes come first, since they are the less likely to fit by chance. */
  readonly forms: readonly CommandForm[];

  constructor(
    { commands }: Layout,
    private readonly wire: WireKind,
    private readonly address: number,
  ) {
    this.forms = Array.from(commands.values(), (command): CommandForm => {
      const { args, reply, protocol } = command;
      const zeros = args && new Uint8Array(args.length);
      const framing = { ...protocol.framing, args: reply && zeros };
      const header = headerOf(wire, framing, reply ? 'read' : 'write');
      const sample = this.onWire(command, zeros);
      if (!args && !reply) return { command, framing, header, sample, fixed: sample.length, argsEnd: sample.length };
      const fixed = header.dataAt;
      const argsEnd = args ? fixed + lengthWithChecksums(checksumOfArgs(command), args.length) : header.length;
      return { command, framing, header, sample, fixed, argsEnd };
    })
      // A command that is declared only for the other kind of wire has no bytes on this one.
      .filter(({ sample }) => sample.length > 0)
      .sort((a, b) => b.fixed - a.fixed);
  }

  /** Whether some bytes agree with a command as far as they go. */
  mayStart({ command, framing, header, sample, fixed }: CommandForm, sent: readonly WireByte[]): boolean {
    for (let i = 0; i < Math.min(fixed, sent.length); i++) if (sent[i] !== sample[i]) return false;
    if (!header.sharedBits || fixed >= Math.min(header.length, sent.length)) return true;
    const valuesIn = (bytes: Uint8Array): string =>
      JSON.stringify(decodeHeader(this.wire, framing, command.reply ? 'read' : 'write', bytes));
    return sent[fixed] !== null && valuesIn(toBytes(sent)) === valuesIn(sample);
  }

  /** The commands that these bytes are, on any page. On SPI, a selection may go on for a reply of any length. */
  find(sent: readonly WireByte[], isGeneralCall: boolean): CommandForm[] {
    return this.forms.filter((form) => {
      const { command, framing, argsEnd } = form;
      const fits = this.wire === 'spi' && command.reply ? sent.length >= argsEnd : sent.length === argsEnd;
      return fits && !!framing.generalCall === isGeneralCall && this.mayStart(form, sent);
    });
  }

  /** The entry of a command. `fault` is why the chip may not have taken it. */
  request({ command, header, fixed, argsEnd }: CommandForm, sent: readonly WireByte[], fault?: Mark): Entry {
    const { name, args } = command;
    const entry = { ...bareEntry('command', sent.slice(0, argsEnd), ...(fault ? [fault] : [])), names: [name] };
    if (!args) return entry;
    const [checksum, body] = [checksumOfArgs(command), sent.slice(fixed, argsEnd)];
    const data = withoutChecksums(checksum, body);
    if (data[0]) data[0] &= ~header.sharedBits;
    const right = this.onWire(command, toBytes(data));
    const isSpoilt =
      checksum && !data.includes(null) && body.some((byte, i) => byte !== null && byte !== right[fixed + i]);
    if (isSpoilt) entry.marks.push(MISMATCH);
    return { ...entry, data, fields: isSpoilt || fault ? [] : decodePayload('args', args, command, data) };
  }

  /** How many bytes come back up to the end of a command's reply. */
  endOfReply({ command, framing }: CommandForm): number {
    return replyStartOf(this.wire, framing) + lengthWithChecksums(framing.checksum, command.reply!.length);
  }

  /** The entry of a reply. `out` is what the same transaction sent first. */
  reply(form: CommandForm, out: readonly WireByte[], received: readonly WireByte[]): Entry {
    const { command, framing, sample } = form;
    const { wire, address } = this;
    const [reply, end] = [command.reply!, this.endOfReply(form)];
    const shape = { framing, bare: { ...framing, checksum: undefined }, width: reply.length };
    const { data, mark } = payloadOf(shape, received.slice(0, end), (applied, bytes) =>
      decodeReply(wire, applied, { address, out: toBytes(out), received: bytes }),
    );
    const left = received.length - (wire === 'spi' ? Math.max(end, sample.length) : end);
    const marks = [
      ...(mark ? [mark] : []),
      ...(left > 0 ? [overrun(`the reply has ${count(reply.length, 'byte')}`, left)] : []),
    ];
    const fields = mark === MISMATCH ? [] : decodePayload('reply', reply, command, data);
    return { op: 'reply', data, names: [command.name], fields, marks };
  }

  private onWire(command: Command, args: Uint8Array | undefined): Uint8Array {
    return toBytes(commandOnWire(command, this.wire, command.protocol.framing.generalCall ? 0 : this.address, args));
  }
}
