import { checkOptions, copyBytes, expects, integerValue } from '../../util/checks';
import { DEFAULT_FRAMING, type AsyncBus, type Framing } from '../bus';
import type { TransferRequest } from '../protocol/frames';
import { dataOfExchange, exchangeOf } from '../protocol/uart';
import { SerialLine } from './line';
import { takerOf, type UartPort } from './ports';

/** Options of {@link overUart}. */
export interface UartOptions {
  /** The port hears its own bytes, as on a single wire. They are checked, and dropped. Default `false`. */
  readonly echo?: boolean;
  /** The longest silence before a reply, or within it. A class's read delay is added to the first. Default 500. */
  readonly timeoutMs?: number;
}

const lines = new WeakMap<UartPort, SerialLine>();

/**
 * The async bus on a serial port, for classes that have a `packet`. A command's own bytes go as they are. The port stays
 * yours to open and close. An address is from 0 to 255, and 0 if there is none. `busyMs` is waited out, since nothing
 * acknowledges.
 *
 * A missing or short reply is a `timeout`, a wrong echo is `io`, and a port that closes gives `closed`.
 *
 * ## Noise and late replies
 *
 * The port has one request in flight. Before each, input is dropped until the line has been quiet for 5 ms, and after a
 * fault for another `timeoutMs`.
 *
 * After a request that went unanswered, or whose answer the packet refused, the next reply is held back: for `timeoutMs`,
 * and as long again as has passed since that request, up to about ten timeouts. If a second reply follows, the request
 * fails with `io`. So a late reply can pass for the next one only if the chip leaves that request unanswered for as long.
 *
 * Have the packet's `reply` check what the protocol repeats of the request, and refuse noise, since bytes beyond
 * `receive` are dropped. They are an `io` fault only if nothing checks the reply, and they come within 5 ms.
 */
export function overUart(port: UartPort, options: UartOptions = {}): AsyncBus {
  checkOptions('overUart', options, { echo: expects.boolean, timeoutMs: expects.integer(1, 3_600_000) });
  const { echo = false, timeoutMs = 500 } = options;
  const line = lines.get(port) ?? new SerialLine(takerOf(port));
  lines.set(port, line);

  function forChip(framing: Framing): AsyncBus {
    function send(request: TransferRequest): Promise<Uint8Array> {
      const operation = exchangeOf(framing, request);
      const settings = { echo, timeoutMs, isUnchecked: !framing.packet?.reply && !framing.checksum };
      return line.exchange(operation, settings, (reply) => dataOfExchange(framing, request, operation, reply));
    }
    return {
      identity: port,
      uart: true,
      protocol: true,
      extendedProtocol: true,
      forChip,
      readAsync: async (address, register, length) =>
        send({ op: 'read', address, register, data: new Uint8Array(integerValue('The length', length, 1, 2 ** 20)) }),
      writeAsync: async (address, register, data) =>
        void (await send({ op: 'write', address, register, data: copyBytes(data) })),
    };
  }
  return forChip(DEFAULT_FRAMING);
}
