import { DefinitionError } from '../../errors';
import { count, hex } from '../../util/format';
import { addressesTaken } from '../addressing';
import type { ChipSettings } from '../chip-options';

/** Why `length` bytes at an address cannot be reached on this chip, with the fix; `undefined` if they can. */
export function unreachable(
  chip: ChipSettings,
  address: number,
  length: number,
  advances: boolean,
): string | undefined {
  const { addressWidth, addressing, maxTransfer = Infinity } = chip;
  const last = advances ? address + addressesTaken(chip, length) - 1 : address;
  if (address < 0) return `The address ${address} is negative. Check the stride.`;
  if (last >= 256 ** addressWidth) {
    return addressWidth === 0
      ? "A chip without a register pointer has only register 0. Use address 0 and addressing 'register'."
      : `The address ${hex(last)} does not fit a pointer of ${count(addressWidth, 'byte')}. Check addressWidth in @Chip.`;
  }
  if (addressing === 'register' && advances && length > maxTransfer) {
    return `Its ${length} bytes exceed maxTransfer, and only a chip with addressing 'byte' can split a register.`;
  }
  const flags = (chip.i2c.burstFlag | chip.spi.burstFlag) * 256 ** (addressWidth - 1);
  if ((address | last) & flags) {
    return `The address holds the burst flag ${hex(flags)}. Give the datasheet's number; the bus adds the flag.`;
  }
  return undefined;
}

/** Rule: every register can be reached through the chip's pointer, in transfers that the chip takes. */
export function checkAddresses(
  registers: Iterable<{ address: number; width: number; field: string }>,
  chip: ChipSettings,
  device: string,
): void {
  for (const { address, width, field } of registers) {
    const reason = unreachable(chip, address, width, true);
    if (reason) throw new DefinitionError(reason, { device, field, register: address < 0 ? undefined : address });
  }
}
