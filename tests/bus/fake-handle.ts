import { hexOf } from '../support/bytes';

const ALL = [
  'i2c',
  'smbusQuick',
  'smbusReceiveByte',
  'smbusSendByte',
  'smbusReadByte',
  'smbusWriteByte',
  'smbusReadWord',
  'smbusWriteWord',
  'smbusReadI2cBlock',
  'smbusWriteI2cBlock',
];

/**
 * Stands in for an i2c-bus handle on adapters that the kernel tests lack. Like the real one, it keeps a descriptor
 * whose binding failed, which then talks to 0x00. Every read gives 01 02 03 and so on.
 */
export function fakeHandle(without: string[] = []) {
  const state = { wire: [] as string[], owned: new Set<number>(), open: 0, error: undefined as unknown, missing: 0 };
  const handle: any = {
    _busNumber: 999,
    _peripherals: [],
    i2cFuncsSync: () => Object.fromEntries(ALL.map((name) => [name, !without.includes(name)])),
    closeSync() {
      state.open -= this._peripherals.filter(Boolean).length;
      this._peripherals = [];
    },
  };
  const counting = (length: number, buffer: Buffer) => {
    buffer.set(Array.from({ length }, (_, i) => i + 1));
    return length - state.missing;
  };
  const calls: Record<string, (...args: any[]) => [sent: Iterable<number>, result?: number]> = {
    writeQuick: () => [[]],
    receiveByte: () => [[], 1],
    sendByte: (byte) => [[byte]],
    readByte: (command) => [[command], 1],
    writeByte: (command, byte) => [[command, byte]],
    readWord: (command) => [[command], 0x0201],
    writeWord: (command, word) => [[command, word & 0xff, word >> 8]],
    readI2cBlock: (command, length, buffer) => [[command], counting(length, buffer)],
    writeI2cBlock: (command, length, buffer) => [[command, ...buffer.subarray(0, length)]],
    i2cRead: (length, buffer) => [[], counting(length, buffer)],
    i2cWrite: (length, buffer) => [buffer.subarray(0, length), length - state.missing],
  };
  for (const [name, call] of Object.entries(calls)) {
    handle[`${name}Sync`] = function (address: number, ...args: unknown[]) {
      if (!this._peripherals[address]) {
        state.open++;
        this._peripherals[address] = { bound: 0 };
        if (state.owned.has(address))
          throw Object.assign(new Error('EBUSY'), { code: 'EBUSY', errno: 16, syscall: 'setAddrSync' });
        this._peripherals[address].bound = address;
      }
      if (state.error) throw state.error;
      const [sent, result] = call(...args);
      state.wire.push(`${name} ${hexOf([this._peripherals[address].bound, ...sent])}`);
      return result;
    };
    handle[name] = function (...args: any[]) {
      const done = args.pop();
      new Promise((resolve) => setImmediate(resolve))
        .then(() => this[`${name}Sync`](...args))
        .then((result) => done(null, result), done);
    };
  }
  return { handle, state };
}
