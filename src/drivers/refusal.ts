// The errors that drivers raise themselves, each with the device, field and address that it concerns.
import { AccessError, ValueError, type Device, type ErrorContext } from '../index';

/** Where an error of a driver's own happened. */
export function placeIn(device: Device, field?: string): ErrorContext {
  return { device: device.constructor.name, field, address: device.address };
}

/** Ends each message that says to start a chip, since only starting it would leave its other settings lost. */
export const IF_RESTARTED = 'If the chip has restarted, its settings are lost too: supervise() brings them back.';

/** The error for a chip that was never started, or has restarted since. */
export function notStarted(device: Device, message: string, field?: string): AccessError {
  return new AccessError(`${message} ${IF_RESTARTED}`, placeIn(device, field));
}

/** The error for something that is no reading, or no valid argument. */
export function refusal(device: Device, field: string, message: string, value?: unknown): ValueError {
  return new ValueError(message, { ...placeIn(device, field), value });
}

/**
 * Refuses a misspelt option, which would be silently ignored. Anything but a plain object passes, since a method that
 * once took no options may be given an event as a callback.
 */
export function checkNames(device: Device, options: object | undefined, ...known: string[]): void {
  const isPlain = !!options && Object.getPrototypeOf(Object.getPrototypeOf(options) ?? {}) === null;
  const stray = isPlain ? Object.keys(options).find((name) => !known.includes(name)) : undefined;
  if (stray)
    throw refusal(device, '', `There is no option ${JSON.stringify(stray)}. Give ${known.join(' or ')}.`, stray);
}
