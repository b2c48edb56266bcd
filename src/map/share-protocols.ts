/** A protocol belongs to the chip's bytes: a register takes what it does not state from one that has the same bytes. */
import { groupOf } from '../bus/protocol/checksums';
import { located } from '../util/checks';
import { groupBy } from '../util/group-by';
import { addressesTaken, bytesPerAddress } from './addressing';
import type { ChipSettings } from './chip-options';
import type { DraftRegister } from './gather-registers';
import { placeOf, type Register } from './layout';
import { delayFor, mergeOptions, statesProtocol } from './protocol-options';
import type { ProtocolTable } from './protocols';
import type { RegisterOptions } from './register-handle';

/** A register whose `cells` are still empty, and the parts in it. */
export interface Settled extends Pick<DraftRegister, 'members'> {
  readonly register: Register;
}

/**
 * Gives `own` the protocol of `host`, a register that has its first byte.
 *
 * Take a block of 4 bytes with one CRC, and an overlay on its second byte. If the overlay is only read, it goes alone
 * and without the CRC. If it is written, it is widened to the whole block, and its bits are shifted to stay on that
 * byte.
 */
function shareWith(own: DraftRegister, host: DraftRegister, chip: ChipSettings): DraftRegister {
  const { i2c, spi, checksum, delayMs, writeAddress } = host.stated;
  const before = (own.address - host.address) * (bytesPerAddress(chip) ?? 0);
  const after = host.width - before - own.width;
  const group = groupOf(checksum || undefined);
  const fits = !checksum || (group ? before % group === 0 && own.width % group === 0 : before === 0 && after === 0);
  // Bytes can be read without the rest of their checksum's group, but not written.
  const isInside = own.width < host.width && after >= 0;
  const isWritten = own.directions.includes('write');
  if (!fits && isInside && isWritten && own.stated.checksum === undefined) {
    const shift = 8 * (own.kind === 'bits' && own.byteOrder === 'little' ? before : after);
    const members = own.members.map((member) => ({ ...member, shift }));
    const reset =
      host.stated.reset === undefined && own.stated.reset ? BigInt(own.stated.reset) << BigInt(shift) : undefined;
    const stated = { ...own.stated, reset, example: undefined };
    return shareWith({ ...own, address: host.address, width: host.width, members, stated }, host, chip);
  }
  // A register that is only written does not take the host's `writeAddress`: it may be another register than the one
  // that is read at its address.
  const isMoved = writeAddress !== undefined && own.directions.includes('read');
  const shared = {
    i2c,
    spi,
    checksum: fits ? checksum : undefined,
    delayMs: isWritten ? delayMs : { read: delayFor(delayMs, 'read') },
    writeAddress: isMoved ? writeAddress + own.address - host.address : undefined,
  };
  return { ...own, stated: mergeOptions<RegisterOptions>(shared, own.stated) };
}

/**
 * Gives each register its protocol. An overlay is only a view, so it passes its own protocol only to a register with
 * exactly its bytes.
 */
export function shareProtocols(
  drafts: readonly DraftRegister[],
  chip: ChipSettings,
  protocols: ProtocolTable,
  device: string,
): Settled[] {
  const taken = drafts
    .filter(({ kind, stated }) => kind !== 'fifo' && (statesProtocol(stated) || stated.writeAddress !== undefined))
    .flatMap((host) => Array.from({ length: addressesTaken(chip, host.width) }, (_, i) => ({ host, i })));
  const hosts = groupBy(taken, ({ host, i }) => placeOf(host.page, host.address + i));
  return drafts.map((own) => {
    const isHost = ({ host }: { host: DraftRegister }): boolean =>
      host !== own &&
      host.space === own.space &&
      ((host.address === own.address && host.width === own.width) ||
        host.members.some(({ element }) => !element.traits.overlay));
    const host = own.kind === 'fifo' ? undefined : hosts.get(placeOf(own.page, own.address))?.find(isHost)?.host;
    const draft = host ? shareWith(own, host, chip) : own;
    const { kind, space, page, address, width, byteOrder, directions, stated, members, field } = draft;
    const { record, isCounted } = members[0]!.part;
    const use = { record: kind === 'fifo' ? (record?.length ?? 1) : undefined, isCounted };
    const { name, description, reset, cache = false, writeAddress = address, delayMs } = stated;
    const register = {
      kind,
      space,
      page,
      address,
      width,
      byteOrder,
      directions,
      stated,
      field,
      name,
      description,
      reset,
      cache,
      record,
      cells: [],
      protocol: located({ device, field, register: address }, () => protocols.of(stated, use)),
      writeShift: writeAddress - address,
      readHasEffect: members.some(({ element }) => element.traits.readHasEffect) || !!delayFor(delayMs, 'read'),
    };
    return { register, members };
  });
}
