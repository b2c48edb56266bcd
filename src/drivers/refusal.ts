import { ValueError, type Device, type ErrorContext } from '../index';

/** Where an error of a driver's own happened. */
export function placeIn(device: Device, field?: string): ErrorContext {
  return { device: device.constructor.name, field, address: device.address };
}

/** The error for something that is no reading, or no valid argument. */
export function refusal(device: Device, field: string, message: string, value?: unknown): ValueError {
  return new ValueError(message, { ...placeIn(device, field), value });
}
