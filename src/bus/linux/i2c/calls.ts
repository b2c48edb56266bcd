/** Chooses the call of i2c-bus that puts some bytes on the wire, among those that an adapter offers. */
import { BusError } from '../../../errors';
import { count } from '../../../util/format';
import type { ReadDone } from '../../bus';
import type { Capabilities, Done, Handle } from './handle';

/** One I2C transaction, start to stop, in both of i2c-bus's styles. `sent` is written, then `length` bytes are read. */
export interface I2cCall {
  sync(handle: Handle, address: number, sent: Uint8Array, length: number): Uint8Array | void;
  async(handle: Handle, address: number, sent: Uint8Array, length: number): Promise<Uint8Array | void>;
}

/** The most data bytes in an SMBus block. */
export const SMBUS_BLOCK = 32;

function later(start: (done: Done) => void): Promise<number> {
  return new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result ?? 0))));
}

function shortTransfer(moved: number, length: number): BusError {
  return new BusError('short-transfer', `The adapter moved ${moved} of ${count(length, 'byte')}. Check the wiring.`);
}

function checkMoved(moved: number, length: number): void {
  if (moved !== length) throw shortTransfer(moved, length);
}

function oneByte(byte: number): Uint8Array {
  const bytes = new Uint8Array(1);
  bytes[0] = byte;
  return bytes;
}

/** SMBus sends a word's low byte first, so this restores wire order. */
const wordBytes = (word: number): Uint8Array => Uint8Array.of(word & 0xff, word >> 8);

function received(buffer: Buffer, moved: number, length: number): Uint8Array {
  checkMoved(moved, length);
  return new Uint8Array(buffer);
}

/** One buffer for each length, shared by synchronous reads: making one costs a tenth of a fast transfer. */
const lent = Array<Buffer | undefined>(SMBUS_BLOCK + 1).fill(undefined);
const lend = (length: number): Buffer => (lent[length] ??= Buffer.from(new ArrayBuffer(length)));

/** An SMBus read of up to 32 bytes, into a buffer that the next such read overwrites. */
export function readLent(handle: Handle, address: number, command: number, length: number): Uint8Array {
  const buffer = lend(length);
  if (length === 1) buffer[0] = handle.readByteSync(address, command);
  else checkMoved(handle.readI2cBlockSync(address, command, length, buffer), length);
  return buffer;
}

/** An SMBus read of up to 32 bytes that calls back. It does not throw. */
export function readThen(handle: Handle, address: number, command: number, length: number, done: ReadDone): void {
  try {
    if (length === 1) {
      handle.readByte(address, command, (error, byte) => (error ? done(error) : done(undefined, oneByte(byte!))));
      return;
    }
    const buffer = Buffer.allocUnsafe(length);
    handle.readI2cBlock(address, command, length, buffer, (error, moved) =>
      error || moved !== length ? done(error ?? shortTransfer(moved ?? 0, length)) : done(undefined, buffer),
    );
  } catch (error) {
    done(error);
  }
}

const receiveByte: I2cCall = {
  sync: (handle, address) => oneByte(handle.receiveByteSync(address)),
  async: async (handle, address) => oneByte(await later((done) => handle.receiveByte(address, done))),
};

const readPlain: I2cCall = {
  sync(handle, address, _, length) {
    const buffer = Buffer.allocUnsafe(length);
    return received(buffer, handle.i2cReadSync(address, length, buffer), length);
  },
  async async(handle, address, _, length) {
    const buffer = Buffer.allocUnsafe(length);
    return received(buffer, await later((done) => handle.i2cRead(address, length, buffer, done)), length);
  },
};

const readByte: I2cCall = {
  sync: (handle, address, sent) => oneByte(handle.readByteSync(address, sent[0]!)),
  async: async (handle, address, sent) => oneByte(await later((done) => handle.readByte(address, sent[0]!, done))),
};

const readWord: I2cCall = {
  sync: (handle, address, sent) => wordBytes(handle.readWordSync(address, sent[0]!)),
  async: async (handle, address, sent) => wordBytes(await later((done) => handle.readWord(address, sent[0]!, done))),
};

const readBlock: I2cCall = {
  sync: (handle, address, sent, length) =>
    received(lend(length), handle.readI2cBlockSync(address, sent[0]!, length, lend(length)), length),
  async async(handle, address, sent, length) {
    const buffer = Buffer.allocUnsafe(length);
    return received(
      buffer,
      await later((done) => handle.readI2cBlock(address, sent[0]!, length, buffer, done)),
      length,
    );
  },
};

const writePlain: I2cCall = {
  sync: (handle, address, sent) =>
    checkMoved(handle.i2cWriteSync(address, sent.length, Buffer.from(sent)), sent.length),
  async: async (handle, address, sent) =>
    checkMoved(await later((done) => handle.i2cWrite(address, sent.length, Buffer.from(sent), done)), sent.length),
};

const sendByte: I2cCall = {
  sync: (handle, address, sent) => void handle.sendByteSync(address, sent[0]!),
  async: async (handle, address, sent) => void (await later((done) => handle.sendByte(address, sent[0]!, done))),
};

const writeByte: I2cCall = {
  sync: (handle, address, sent) => void handle.writeByteSync(address, sent[0]!, sent[1]!),
  async: async (handle, address, sent) =>
    void (await later((done) => handle.writeByte(address, sent[0]!, sent[1]!, done))),
};

const writeWord: I2cCall = {
  sync: (handle, address, sent) => void handle.writeWordSync(address, sent[0]!, sent[1]! | (sent[2]! << 8)),
  async: async (handle, address, sent) =>
    void (await later((done) => handle.writeWord(address, sent[0]!, sent[1]! | (sent[2]! << 8), done))),
};

const writeBlock: I2cCall = {
  sync: (handle, address, [command, ...data]) =>
    void handle.writeI2cBlockSync(address, command!, data.length, Buffer.from(data)),
  async: async (handle, address, [command, ...data]) =>
    void (await later((done) => handle.writeI2cBlock(address, command!, data.length, Buffer.from(data), done))),
};

function unsupported(transfer: string): never {
  const remedy = 'Use an adapter with plain I2C, or shorter transfers (maxTransfer in @Chip).';
  throw new BusError('unsupported', `This SMBus-only adapter cannot ${transfer}. ${remedy}`);
}

/** Chooses the call for `S addr W bytes P`. */
export function chooseWrite(can: Capabilities, length: number): I2cCall {
  if (can.i2c) return writePlain;
  if (length === 1 && can.smbusSendByte) return sendByte;
  if (length === 2 && can.smbusWriteByte) return writeByte;
  if (length >= 2 && length <= SMBUS_BLOCK + 1 && can.smbusWriteI2cBlock) return writeBlock;
  if (length === 3 && can.smbusWriteWord) return writeWord;
  return unsupported(`write ${count(length, 'byte')} in one message`);
}

/** Chooses the call for `S addr R bytes P`. */
export function chooseRead(can: Capabilities, length: number): I2cCall {
  if (can.i2c) return readPlain;
  if (length === 1 && can.smbusReceiveByte) return receiveByte;
  return unsupported(`read ${count(length, 'byte')} without a repeated start`);
}

/** Chooses the call for `S addr W pointer Sr addr R bytes P`. `undefined` means that it takes `I2C_RDWR`. */
export function chooseWriteRead(can: Capabilities, pointerWidth: number, length: number): I2cCall | undefined {
  if (pointerWidth === 1) {
    if (length === 1 && can.smbusReadByte) return readByte;
    if (length <= SMBUS_BLOCK && can.smbusReadI2cBlock) return readBlock;
    if (length === 2 && can.smbusReadWord) return readWord;
  }
  return can.i2c ? undefined : unsupported(`read ${count(length, 'byte')} after a ${pointerWidth}-byte pointer`);
}
