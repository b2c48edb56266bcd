/// <reference lib="esnext.disposable" preserve="true" />
/**
 * A rise is a change of the line to active. Only the kernel's queue remembers rises; it holds 16, and drops the oldest.
 * That queue is read only for a pending wait, so an aborted wait loses no rise, and an idle pin costs nothing.
 */
import { BusError } from '../../../errors';
import { checkOptions, checkSetting, expects, isIntegerIn, type Expectation } from '../../../util/checks';
import type { Pin } from '../../pin';
import { linuxFiles } from '../native';
import { EVENT_SIZE, isActive } from './abi';
import type { LineSettings } from './line-settings';
import { gpioError, takeLine } from './lines';
import { codeOf, loadSystem, type Watch } from './system';
import { Waits } from './waits';

/** Options of {@link GpioPin.open}. */
export interface GpioOptions extends LineSettings {
  /**
   * The GPIO chip, by label (`'pinctrl-rp1'`), number (`0`), file name or path. An offset needs it, unless there is
   * only one. A name is looked for on every chip by default.
   */
  readonly chip?: string | number;
}

const NAME_OR_NUMBER: Expectation = {
  text: 'a name, or an integer from 0 to 65535',
  test: (value) => (typeof value === 'string' && value !== '') || isIntegerIn(value, 0, 0xffff),
};
const QUEUED_EVENTS = 16;

/**
 * An input line of a Linux GPIO chip. It needs Linux 5.10 or later, and the koffi package. A pending wait keeps the
 * process alive, and uses no CPU; an idle pin does not keep it alive.
 *
 * @example
 * using pin = GpioPin.open('GPIO17', { activeLow: true });
 * await pin.whenActive();
 */
export class GpioPin implements Pin {
  readonly #fd: number;
  readonly #title: string;
  readonly #watch: Watch;
  readonly #events = new Uint8Array(QUEUED_EVENTS * EVENT_SIZE);
  // `setImmediate` is needed: koffi calls back outside Node's callback scopes, where a resolved promise would not go
  // on.
  readonly #waits = new Waits((isWaiting) =>
    isWaiting ? this.#watch.start(() => setImmediate(() => this.#serve())) : this.#watch.stop(),
  );
  #closed = false;

  /**
   * Takes a line by its name, such as `'GPIO17'`, or its offset. Fails at once if it is missing, in use or off limits.
   */
  static open(line: string | number, options: GpioOptions = {}): GpioPin {
    return new GpioPin(line, options);
  }

  private constructor(line: string | number, options: GpioOptions) {
    checkSetting('The line of GpioPin.open', line, NAME_OR_NUMBER);
    checkOptions('GpioPin.open', options, {
      chip: NAME_OR_NUMBER,
      activeLow: expects.boolean,
      pull: expects.oneOf('up', 'down', 'none'),
      debounceMs: expects.upTo(10_000),
    });
    const system = loadSystem();
    ({ fd: this.#fd, title: this.#title } = takeLine(line, options.chip, options));
    try {
      this.#watch = system.watch(this.#fd);
    } catch (error) {
      linuxFiles().closeSync(this.#fd);
      throw gpioError(error, this.#title);
    }
  }

  /**
   * Resolves when the line is active: at once if it is, or if it has become so since the last wait ended. An aborted
   * wait loses no pulse.
   */
  whenActive(signal?: AbortSignal): Promise<void> {
    return this.#waits.add(signal, () => {
      if (this.#closed) throw this.#closedError();
      try {
        // The level comes first: a rise between the two would otherwise count now, and again in the next wait.
        const level = isActive(loadSystem().ioctlOn(this.#fd));
        return this.#takeRises() || level;
      } catch (error) {
        throw gpioError(error, this.#title);
      }
    });
  }

  /** Frees the line for good. Waits, pending or later, fail with kind `'closed'`. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#waits.fail(this.#closedError());
    this.#watch.close();
    linuxFiles().closeSync(this.#fd);
  }

  /** Closes the pin at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  #serve(): void {
    try {
      if (this.#waits.isWaiting && this.#takeRises()) this.#waits.wake();
    } catch (error) {
      this.#waits.fail(gpioError(error, this.#title));
    }
  }

  #takeRises(): boolean {
    try {
      return linuxFiles().readSync(this.#fd, this.#events) > 0;
    } catch (error) {
      if (codeOf(error) === 'EAGAIN') return false;
      throw error;
    }
  }

  #closedError(): BusError {
    return new BusError('closed', `${this.#title} is closed. Open it again.`);
  }
}
