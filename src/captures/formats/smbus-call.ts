/** The traffic that one of Linux's SMBus calls stands for. */
import { show } from '../../util/format';
import { badLine } from '../capture';
import type { I2cMessage, WireByte } from '../frame';

/** A call as its trace events give it. The data of every kind of block starts with its length. */
export interface SmbusCall {
  readonly address: number;
  readonly command: number;
  readonly protocol: string;
  readonly isRead: boolean;
  readonly hasPec: boolean;
  readonly data: readonly WireByte[];
  readonly reply?: readonly WireByte[];
}

type Halves = [written: readonly WireByte[] | undefined, read: readonly WireByte[] | undefined];

function halvesOf({ command, protocol, isRead, data, reply }: SmbusCall, line: number): Halves {
  switch (protocol) {
    case 'QUICK':
      return isRead ? [undefined, []] : [[], undefined];
    case 'BYTE':
      return isRead ? [undefined, reply ?? [null]] : [[command], undefined];
    case 'BYTE_DATA':
    case 'BLOCK_DATA':
      return [[command, ...data], isRead ? (reply ?? [null]) : undefined];
    case 'WORD_DATA':
      return [[command, ...data], isRead ? (reply ?? [null, null]) : undefined];
    case 'PROC_CALL':
      return [[command, ...data], reply ?? [null, null]];
    case 'BLOCK_PROC_CALL':
      return [[command, ...data], reply ?? [null]];
    // An I2C block's length stays off the wire.
    case 'I2C_BLOCK_DATA':
      return [[command, ...data.slice(1)], isRead ? (reply?.slice(1) ?? [null]) : undefined];
    default:
      throw badLine(line, `${show(protocol)} is no known SMBus protocol`);
  }
}

/** The messages of a call. The trace lacks the checksum, so that is left open. */
export function smbusMessages(call: SmbusCall, line: number): I2cMessage[] {
  const [written, read] = halvesOf(call, line);
  const pec = call.hasPec && call.protocol !== 'QUICK' && call.protocol !== 'I2C_BLOCK_DATA' ? [null] : [];
  const { address } = call;
  const messages: I2cMessage[] = [];
  if (written) messages.push({ address, op: 'write', bytes: [...written, ...(read ? [] : pec)], isRefused: false });
  if (read) messages.push({ address, op: 'read', bytes: [...read, ...pec], isRefused: false });
  return messages;
}
