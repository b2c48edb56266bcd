/** What an adapter can do, as i2c-bus reports it. */
export interface Capabilities {
  readonly i2c: boolean;
  readonly smbusQuick: boolean;
  readonly smbusReceiveByte: boolean;
  readonly smbusSendByte: boolean;
  readonly smbusReadByte: boolean;
  readonly smbusWriteByte: boolean;
  readonly smbusReadWord: boolean;
  readonly smbusWriteWord: boolean;
  readonly smbusReadI2cBlock: boolean;
  readonly smbusWriteI2cBlock: boolean;
}

/** i2c-bus's callbacks: a byte, a word or a byte count follows the error. */
export type Done = (error: Error | null | undefined, result?: number) => void;

/** The parts of an i2c-bus 5 handle that chipreg uses. */
export interface Handle {
  _busNumber?: number;
  _forceAccess?: boolean;
  _peripherals?: unknown[];
  closeSync(): void;
  i2cFuncsSync(): Capabilities;
  writeQuickSync(address: number, bit: number): unknown;
  receiveByteSync(address: number): number;
  receiveByte(address: number, done: Done): void;
  sendByteSync(address: number, byte: number): unknown;
  sendByte(address: number, byte: number, done: Done): void;
  readByteSync(address: number, command: number): number;
  readByte(address: number, command: number, done: Done): void;
  writeByteSync(address: number, command: number, byte: number): unknown;
  writeByte(address: number, command: number, byte: number, done: Done): void;
  readWordSync(address: number, command: number): number;
  readWord(address: number, command: number, done: Done): void;
  writeWordSync(address: number, command: number, word: number): unknown;
  writeWord(address: number, command: number, word: number, done: Done): void;
  readI2cBlockSync(address: number, command: number, length: number, buffer: Buffer): number;
  readI2cBlock(address: number, command: number, length: number, buffer: Buffer, done: Done): void;
  writeI2cBlockSync(address: number, command: number, length: number, buffer: Buffer): unknown;
  writeI2cBlock(address: number, command: number, length: number, buffer: Buffer, done: Done): void;
  i2cReadSync(address: number, length: number, buffer: Buffer): number;
  i2cRead(address: number, length: number, buffer: Buffer, done: Done): void;
  i2cWriteSync(address: number, length: number, buffer: Buffer): number;
  i2cWrite(address: number, length: number, buffer: Buffer, done: Done): void;
}

/**
 * A handle to the same bus with no file descriptors yet.
 *
 * i2c-bus keeps a descriptor even when binding it to an address failed, and such a descriptor talks to 0x00, the
 * general call. A handle that others have used may hold one, so its descriptors are never trusted.
 */
export function isolate(handle: Handle, forceAccess = handle._forceAccess): Handle {
  if (!Array.isArray(handle._peripherals)) return handle;
  return Object.assign(Object.create(handle) as Handle, { _peripherals: [], _forceAccess: forceAccess });
}

/** Runs a job on descriptors of its own, without forced access, and closes them. */
export function borrow<T>(handle: Handle, job: (borrowed: Handle) => T): T {
  const borrowed = isolate(handle, false);
  try {
    return job(borrowed);
  } finally {
    borrowed.closeSync();
  }
}
