/** Turns what a transport throws, usually an errno, into a `BusError` with a kind and advice. */
import { BusError, type BusErrorKind } from '../errors';
import { messageOf } from '../util/format';
import { builtin } from '../util/host';

type Fault = readonly [kind: BusErrorKind, advice: string];

const NO_BUS: Fault = [
  'no-bus',
  'The bus does not exist. Enable I2C or SPI (on a Raspberry Pi: sudo raspi-config), and check its number in /dev.',
];
const NO_PERMISSION: Fault = [
  'permission',
  'This user may not open the bus. Join the i2c or spi group (sudo usermod -aG i2c,spi $USER) and log in again.',
];
const NO_ACK: Fault = ['no-ack', 'The chip did not answer. Check its wiring, power and address: chipreg scan.'];
const OWNED: Fault = [
  'busy',
  'A kernel driver owns this address. Unbind it or remove its overlay, or open the bus with forceAccess.',
];
const UNSUPPORTED: Fault = ['unsupported', 'The adapter cannot do this transfer or setting. Check its limits.'];
const FAILED: Fault = ['io', 'The transfer failed. Check the wiring and the pull-ups, or lower the clock speed.'];

/** By the kernel's Documentation/i2c/fault-codes.rst, plus what the Raspberry Pi's adapter and spidev return. */
const FAULTS: Readonly<Record<string, Fault>> = {
  ENOENT: NO_BUS,
  ESHUTDOWN: ['no-bus', 'The adapter is suspended or was removed. Open the bus again when it is back.'],
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  ENXIO: NO_ACK,
  ENODEV: NO_ACK,
  EREMOTEIO: NO_ACK,
  EAGAIN: ['busy', 'Another controller won the bus. Try again, or use withRetry.'],
  EBUSY: ['busy', 'The bus stayed busy. Check for a chip that holds the data line low, or a kernel driver to unbind.'],
  ETIMEDOUT: ['timeout', 'The transfer timed out. Check the pull-ups, or lower the clock if the chip stretches it.'],
  EOPNOTSUPP: UNSUPPORTED,
  ENOTSUP: UNSUPPORTED,
  EAFNOSUPPORT: UNSUPPORTED,
  EINVAL: UNSUPPORTED,
  EMSGSIZE: ['unsupported', 'The transfer is too long for the kernel. Set maxTransfer in @Chip.'],
  EBADF: ['closed', 'The bus was closed. Open it again.'],
  EIO: FAILED,
  EPROTO: FAILED,
  EBADMSG: FAILED,
};

/** Linux numbers that Node's table lacks. i2c-bus reports them with an empty `code`. */
const UNNAMED: Readonly<Record<number, string>> = { 108: 'ESHUTDOWN', 121: 'EREMOTEIO' };

function codeOf({ code, errno }: NodeJS.ErrnoException): string | undefined {
  if (typeof code === 'string' && Object.hasOwn(FAULTS, code)) return code;
  if (typeof errno !== 'number') return undefined;
  const number = Math.abs(errno);
  return (
    UNNAMED[number] ?? Object.entries(builtin('os')?.constants.errno ?? {}).find(([, value]) => value === number)?.[0]
  );
}

/** Whether the kernel refused to bind an address because one of its own drivers has it. */
export function isOwnedAddress(error: unknown): boolean {
  const system = (error ?? {}) as NodeJS.ErrnoException;
  return codeOf(system) === 'EBUSY' && String(system.syscall).startsWith('setAddr');
}

/** Classifies anything that a transport throws. `subject` names the bus, where that is known. */
export function toBusError(error: unknown, subject?: string): BusError {
  if (error instanceof BusError) return error;
  const system = (error ?? {}) as NodeJS.ErrnoException;
  const code = codeOf(system);
  const prefix = subject ? `${subject}: ` : '';
  let fault = code === undefined ? undefined : FAULTS[code];
  if (!fault) return new BusError('io', prefix + messageOf(error), { cause: error });
  if (isOwnedAddress(error)) fault = OWNED;
  else if (fault === NO_ACK && String(system.syscall).startsWith('open')) fault = NO_BUS;
  return new BusError(fault[0], `${prefix}${code}. ${fault[1]}`, { cause: error });
}

/** The error for a synchronous transfer that would cut into an asynchronous one. */
export function inFlightError(): BusError {
  return new BusError(
    'busy',
    'An asynchronous transfer to this chip is in flight. Await it first, or use the async methods here too.',
  );
}

/** The error for a transfer on a closed bus. */
export function closedError(path: string): BusError {
  return new BusError('closed', `${path} is closed. Open it again, and make new devices on it.`);
}
