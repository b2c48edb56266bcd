/**
 * Framing on a UART. A transfer is what it would be on I2C, bytes out and then bytes in, with no address on the wire and
 * no stop between the halves. So the rest of the library plans for a UART as it does for I2C.
 */
import { DefinitionError, type ErrorContext } from '../../errors';
import { checkSetting, expects } from '../../util/checks';
import type { Framing } from '../bus';
import { dataOfReply, operationsOf, type TransferRequest, type Operation } from './frames';

/** Refuses what is no address of a chip on a UART. */
export function checkUartAddress(address: unknown, context?: ErrorContext): void {
  checkSetting('The address', address, expects.integer(0, 0xff), context);
}

/** Refuses a framing that means nothing on a UART. A command's own bytes go as they are. */
export function checkOnUart({ packet, isCommand, generalCall, checksum }: Framing, context?: ErrorContext): void {
  let message: string | undefined;
  if (generalCall) message = 'A UART has no general call. Use an I2C bus.';
  else if (!packet && !isCommand) message = 'A UART has no framing of its own. Give the class a packet in @Chip.';
  else if (checksum?.kind === 'smbusPec') message = 'smbusPec covers an I2C address, and this bus is a UART.';
  if (message) throw new DefinitionError(message, context);
}

/** The one request of a transfer, and the length of its reply. `waitMs` is how long the chip may take to make that. */
export function exchangeOf(framing: Framing, transfer: TransferRequest): Operation {
  checkOnUart(framing);
  checkUartAddress(transfer.address);
  const operations = operationsOf('i2c', framing, transfer);
  return { ...operations.at(-1)!, out: operations[0]!.out };
}

/** The data in the reply to an exchange. The answer to a write is only checked. */
export function dataOfExchange(
  framing: Framing,
  transfer: TransferRequest,
  exchange: Operation,
  reply: Uint8Array,
): Uint8Array {
  return dataOfReply('i2c', framing, transfer, exchange, reply);
}
