import { isRecord, type Expectation } from '../util/checks';

/** A line by which a chip asks for attention, such as its interrupt output. */
export interface Pin {
  /**
   * Resolves when the line is active: at once if it is, or has been since the last call. An abort rejects it with the
   * signal's reason.
   */
  whenActive(signal?: AbortSignal): Promise<void>;
}

/** What a `pin` option takes. */
export const PIN: Expectation = {
  text: "a Pin, such as GpioPin.open('GPIO17')",
  test: (value) => isRecord(value) && typeof value.whenActive === 'function',
};
