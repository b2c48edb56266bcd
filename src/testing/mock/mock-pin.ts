import { Waits } from '../../bus/linux/gpio/waits';
import type { Pin } from '../../bus/pin';
import { ValueError } from '../../errors';
import { show } from '../../util/format';

/** A {@link Pin} that a test drives. It starts inactive. */
export class MockPin implements Pin {
  readonly #waits = new Waits();
  #active = false;
  #hasRisen = false;

  /** Whether the line is active. A change to `true` ends the pending waits, or else is remembered for the next. */
  get active(): boolean {
    return this.#active;
  }

  set active(value: boolean) {
    if (typeof value !== 'boolean')
      throw new ValueError(`active of a MockPin must be true or false, not ${show(value)}.`, { value });
    const rises = value && !this.#active;
    this.#active = value;
    if (!rises) return;
    this.#hasRisen = !this.#waits.isWaiting;
    this.#waits.wake();
  }

  /** Resolves when the line is active: at once if it is, or if it has become so since the last wait ended. */
  whenActive(signal?: AbortSignal): Promise<void> {
    return this.#waits.add(signal, () => {
      const hasRisen = this.#hasRisen;
      this.#hasRisen = false;
      return hasRisen || this.#active;
    });
  }
}
