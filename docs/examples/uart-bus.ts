import type { Duplex } from 'node:stream';
import { BusError, type AsyncBus } from 'chipreg';

/**
 * A bus over any byte stream, such as a serial port, for a made-up protocol with one chip at the far end.
 *
 * - request: a tag, 'R' or 'W', the register, the length, and for a write the data
 * - reply: the same tag, the length of the data, and for a read the data
 */
export class UartBus implements AsyncBus {
  /** One chip, so devices need no address, and they all share one queue: requests never overlap. */
  readonly addressless = true;
  #received = Buffer.alloc(0);
  #tag = 0;
  #onReply: ((data: Uint8Array) => void) | undefined;

  constructor(
    private readonly stream: Duplex,
    private readonly timeoutMs = 100,
  ) {
    stream.on('data', (chunk: Buffer) => this.#receive(chunk));
  }

  readAsync(_address: number, register: number, length: number): Promise<Uint8Array> {
    return this.#request('R', register, length, []);
  }

  async writeAsync(_address: number, register: number, data: Uint8Array): Promise<void> {
    await this.#request('W', register, data.length, data);
  }

  #request(op: string, register: number, length: number, data: Iterable<number>): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      if (register > 0xff || length > 0xff) throw new BusError('unsupported', 'Register and length must fit a byte.');
      const timer = setTimeout(() => reject(new BusError('timeout', 'No reply. Check the cable.')), this.timeoutMs);
      this.#onReply = (reply) => {
        clearTimeout(timer);
        resolve(reply);
      };
      this.#tag = (this.#tag + 1) & 0xff;
      this.stream.write(Buffer.from([this.#tag, op.charCodeAt(0), register, length, ...data]));
    });
  }

  #receive(chunk: Buffer): void {
    this.#received = Buffer.concat([this.#received, chunk]);
    while (this.#received.length >= 2 && this.#received.length >= 2 + this.#received.readUInt8(1)) {
      const end = 2 + this.#received.readUInt8(1);
      // A late reply to a request that timed out must not answer the next one.
      if (this.#received[0] === this.#tag) this.#onReply?.(this.#received.subarray(2, end));
      this.#received = this.#received.subarray(end);
    }
  }
}
