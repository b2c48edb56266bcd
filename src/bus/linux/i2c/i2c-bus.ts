import { ValueError } from '../../../errors';
import { checkChipAddress, checkOptions, checkSetting, expects } from '../../../util/checks';
import { hex } from '../../../util/format';
import { DEFAULT_FRAMING, READ_LENT, READ_THEN, type AsyncBus, type FastBus, type Bus, type Framing } from '../../bus';
import { transfersOver } from '../../carrier';
import { isSmbusRead } from '../../protocol/frames';
import { holding, locksOf } from '../../sharing';
import { closeLocks, FramedBus, lockedView, openSharing, withFastReads } from '../framed-bus';
import { SHARING_OPTIONS, type SharingOptions } from '../locks/file-locks';
import { loadNative } from '../native';
import { Adapter, MAX_MESSAGE } from './adapter';
import { readLent, readThen, SMBUS_BLOCK } from './calls';
import type { Handle } from './handle';
import { describeUnclear, probe, survey } from './probe';

/** Options of {@link I2cBus.open}. */
export interface I2cOptions extends SharingOptions {
  /** Talk to addresses that a kernel driver owns. The driver will not know, and may then misbehave. */
  readonly forceAccess?: boolean;
}

/** A handle from the i2c-bus package: the result of `openSync`, `open` or `openPromisified`. */
export type I2cHandle = { i2cFuncsSync(): unknown } | { bus(): { i2cFuncsSync(): unknown } };

/**
 * A Linux I2C bus, on the i2c-bus package. Addresses have 7 bits.
 *
 * The **pointer** is the register's address, with `burstFlag` in its first byte on transfers of several bytes.
 *
 * | Transfer | Wire |
 * | --- | --- |
 * | Write | `S addr W pointer data P` |
 * | Read | `S addr W pointer Sr addr R data P` |
 * | Read with `repeatedStart: false` | `S addr W pointer P`, `S addr R data P` |
 * | Read with `addressWidth: 0` | `S addr R data P` |
 *
 * ## Limits
 *
 * - **Size.** The kernel takes 8192 bytes in a message, a write's pointer included.
 * - **koffi.** A repeated start with a 2-byte pointer or more than 32 bytes needs the `I2C_RDWR` ioctl, which i2c-bus
 *   lacks. It goes through the optional koffi package. Without koffi it is `unsupported`; a stop never takes its place.
 *   koffi's 32-bit ARM binary needs ARMv7 and glibc 2.34.
 * - **SMBus-only adapters** read up to 32 bytes after a 1-byte pointer and a repeated start, read single bytes otherwise,
 *   and write up to 33 bytes with the pointer, as far as the adapter has those calls. A 1-byte header counts as a
 *   pointer, and a checksum as data. The rest is `unsupported`, before any traffic.
 * - **MCP2221.** Linux's `hid-mcp2221` sends no read for an I2C block read, and puts a data byte in a Quick write. chipreg
 *   knows the adapter by its name in `/sys` and uses neither call, so reads of more than 2 bytes need koffi there.
 * - **CP2112.** Its driver reports a missing acknowledge as `ETIMEDOUT`. So the kind is `timeout`, which `busyMs` does not
 *   retry.
 * - **Addresses that a kernel driver owns** are refused with kind `'busy'`, unless `forceAccess` is set. A driver that
 *   binds after chipreg has used the address may go unnoticed. i2c-bus by itself sends a second attempt to the general
 *   call, 0x00, where the byte 06 resets chips. That cannot happen through this class, which uses file descriptors of its
 *   own, and drops them after each failure.
 * - **Worker threads** share no queues, and i2c-bus loads in only one thread of a process. Keep a bus in one thread.
 * - **In a browser**, `open` fails with kind `'unsupported'`.
 */
export class I2cBus extends FramedBus {
  /** Shared by every `I2cBus` on the same bus number. */
  readonly identity: object;
  /** What i2c-dev takes in one message. */
  readonly maxTransfer: number = MAX_MESSAGE;
  readonly #adapter: Adapter;

  /** Opens `/dev/i2c-N`. Fails at once if the bus is missing or off limits, or i2c-bus is not installed. */
  static open(busNumber: number, options: I2cOptions = {}): I2cBus {
    checkSetting('The bus number', busNumber, expects.integer(0, 0xfffff));
    checkOptions('I2cBus.open', options, { forceAccess: expects.boolean, ...SHARING_OPTIONS });
    return openSharing(`/dev/i2c-${busNumber}`, options, () => {
      const i2c = loadNative('i2c-bus', 'I2cBus') as { openSync(busNumber: number, options: I2cOptions): Handle };
      return new I2cBus(i2c.openSync(busNumber, options));
    });
  }

  /** Uses the bus and options of an i2c-bus handle, with file descriptors of its own. The handle stays yours to close. */
  constructor(handle: I2cHandle) {
    super();
    this.#adapter = new Adapter(handle);
    this.identity = this.#adapter.identity;
  }

  /** A view of this bus that applies a chip's framing. */
  forChip(framing: Framing = DEFAULT_FRAMING): Bus & AsyncBus {
    const adapter = this.#adapter;
    const { lanes, can } = adapter;
    const plain = { identity: this.identity, ...transfersOver(adapter, framing, this) } as Bus & AsyncBus;
    if (!isSmbusRead(framing) || !can.smbusReadByte || !can.smbusReadI2cBlock) return lockedView(this, plain);

    const { burstFlag } = framing.i2c;
    const fastReads: Partial<FastBus> = {
      [READ_LENT]: (address, register, length) => {
        const lane = lanes[address];
        if (lane === undefined || lane.queue.busy || length > SMBUS_BLOCK) return plain.read(address, register, length);
        try {
          return readLent(lane.sync.handle, address, length > 1 ? register | burstFlag : register, length);
        } catch (error) {
          throw adapter.fail(lane.sync, error);
        }
      },
      [READ_THEN]: (address, register, length, done) => {
        const lane = lanes[address];
        if (lane === undefined || lane.queue.busy || length > SMBUS_BLOCK) {
          plain.readAsync(address, register, length).then((bytes) => done(undefined, bytes), done);
          return;
        }
        lane.queue.take(() =>
          readThen(lane.async.handle, address, length > 1 ? register | burstFlag : register, length, (error, bytes) => {
            const failure = bytes ? undefined : adapter.fail(lane.async, error);
            lane.queue.release();
            done(failure, bytes);
          }),
        );
      },
    };
    return withFastReads(lockedView(this, plain), fastReads);
  }

  /**
   * Tells whether a chip is at an address, the way i2cdetect does: a one-byte read at 0x30 to 0x37 and 0x50 to 0x5f,
   * where a write can harm an EEPROM, and an empty write elsewhere. An adapter without the empty write reads everywhere.
   * `'owned'`: a kernel driver has it; nothing is sent. Any probe can still confuse an unusual chip.
   */
  probe(address: number): 'present' | 'absent' | 'owned' {
    const [locks, send] = [locksOf(this), () => probe(this.#adapter, address)];
    return locks ? holding(locks.bus, false, send) : send();
  }

  /**
   * The addresses in a range where {@link I2cBus.probe} finds a chip, those that kernel drivers own included. Addresses
   * where the probe fails are left out, and named in a process warning. If it fails at all of them, that is thrown.
   */
  scan(first = 0x08, last = 0x77): number[] {
    checkChipAddress(first);
    checkChipAddress(last);
    if (last < first) throw new ValueError(`The range ${hex(first)} to ${hex(last)} is backwards. Swap its ends.`);
    const result = survey(this, first, last);
    for (const sentence of describeUnclear(result)) process.emitWarning(sentence);
    return result.found.map(({ address }) => address);
  }

  /** Closes the bus for good. A transfer in flight finishes first; those still queued fail with kind `'closed'`. */
  close(): void {
    this.#adapter.close();
    closeLocks(this);
  }
}
