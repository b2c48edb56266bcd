import { BusError } from '../../../errors';
import { bindIoctl, linuxFiles, loadNative, type CFunction, type Koffi } from '../native';
import type { I2cCall } from './calls';
import type { Handle } from './handle';

// From <linux/i2c-dev.h> and <linux/i2c.h>; the same on every architecture.
const I2C_SLAVE = 0x0703;
const I2C_RDWR = 0x0707;
const I2C_M_RD = 1;

interface Libc {
  readonly koffi: Koffi;
  readonly ioctlWithNumber: CFunction;
  readonly ioctlWithPointer: CFunction;
}

let libc: Libc | undefined;

function loadLibc(): Libc {
  if (libc) return libc;
  const koffi = loadNative(
    'koffi',
    'A repeated start with a 2-byte pointer or more than 32 bytes (2 on an MCP2221)',
  ) as Koffi;
  return (libc = {
    koffi,
    ioctlWithNumber: bindIoctl(koffi, 'unsigned long'),
    ioctlWithPointer: bindIoctl(koffi, 'void *'),
  });
}

/** An `I2C_RDWR` request in one piece of memory, and the part of it that receives the data. */
interface PackedRequest {
  readonly memory: Buffer;
  readonly data: Buffer;
}

/**
 * Lays out `struct i2c_rdwr_ioctl_data { i2c_msg *msgs; u32 nmsgs }`, two
 * `struct i2c_msg { u16 addr, flags, len; u8 *buf }` and their bytes, for little-endian pointers of `wordSize` bytes.
 */
export function packRequest(
  wordSize: number,
  addressOf: (memory: Buffer) => bigint,
  transfer: { address: number; sent: ArrayLike<number>; length: number },
): PackedRequest {
  const { address, sent, length } = transfer;
  const headerSize = 2 * wordSize;
  const messageSize = 8 + wordSize;
  const sentAt = headerSize + 2 * messageSize;
  const dataAt = sentAt + sent.length;
  // An explicit ArrayBuffer lives outside the JavaScript heap, so the collector never moves it.
  const memory = Buffer.from(new ArrayBuffer(dataAt + length));
  const base = addressOf(memory);
  const writePointer = (at: number, offset: number): number =>
    wordSize === 8
      ? memory.writeBigUInt64LE(base + BigInt(offset), at)
      : memory.writeUInt32LE(Number(base) + offset, at);
  const writeMessage = (at: number, flags: number, size: number, offset: number): void => {
    [address, flags, size].forEach((member, i) => memory.writeUInt16LE(member, at + 2 * i));
    writePointer(at + 8, offset);
  };
  writePointer(0, headerSize);
  memory.writeUInt32LE(2, wordSize);
  writeMessage(headerSize, 0, sent.length, sentAt);
  writeMessage(headerSize + messageSize, I2C_M_RD, length, dataAt);
  memory.set(sent, sentAt);
  return { memory, data: memory.subarray(dataAt) };
}

function systemError(syscall: string): Error {
  const errno = loadLibc().koffi.errno();
  return Object.assign(new Error(`${syscall} failed with errno ${errno}`), { errno, syscall });
}

function finish(messagesMoved: number, request: PackedRequest): Uint8Array {
  if (messagesMoved < 0) throw systemError('I2C_RDWR');
  if (messagesMoved !== 2) throw new BusError('short-transfer', 'The adapter stopped early. Check the wiring.');
  return new Uint8Array(request.data);
}

/** A write and a read joined by a repeated start, of any length, through the `I2C_RDWR` ioctl that i2c-bus lacks. */
export class CombinedCall implements I2cCall {
  private fd: number | undefined;

  sync(handle: Handle, address: number, sent: Uint8Array, length: number): Uint8Array {
    const request = this.prepare(handle, address, sent, length);
    return finish(loadLibc().ioctlWithPointer(this.fd!, I2C_RDWR, request.memory), request);
  }

  async(handle: Handle, address: number, sent: Uint8Array, length: number): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const request = this.prepare(handle, address, sent, length);
      loadLibc().ioctlWithPointer.async(this.fd!, I2C_RDWR, request.memory, (error, result) => {
        // errno is valid only inside this callback.
        try {
          if (error) throw error;
          resolve(finish(result, request));
        } catch (failure) {
          reject(failure);
        }
      });
    });
  }

  close(): void {
    if (this.fd !== undefined) linuxFiles().closeSync(this.fd);
    this.fd = undefined;
  }

  private prepare(handle: Handle, address: number, sent: Uint8Array, length: number): PackedRequest {
    if (handle._busNumber === undefined) {
      throw new BusError('unsupported', 'This read needs I2C_RDWR, and the handle has no bus number. Use I2cBus.open.');
    }
    const { koffi, ioctlWithNumber } = loadLibc();
    this.fd ??= linuxFiles().openSync(`/dev/i2c-${handle._busNumber}`, 'r+');
    // I2C_RDWR would talk to a chip that a kernel driver owns; only I2C_SLAVE asks.
    if (!handle._forceAccess && ioctlWithNumber(this.fd, I2C_SLAVE, address) < 0) throw systemError('setAddr');
    return packRequest(koffi.sizeof('void *'), (memory) => koffi.address(memory), { address, sent, length });
  }
}
