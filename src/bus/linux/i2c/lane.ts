import { SerialQueue } from '../../../util/serial-queue';
import { CombinedCall } from './combined';
import { isolate, type Handle } from './handle';

/** File descriptors for one address, opened on first use. */
export class Port {
  readonly handle: Handle;
  readonly combined = new CombinedCall();

  constructor(shared: Handle) {
    this.handle = isolate(shared);
  }

  /** Closes the descriptors. Called after every failure too, since a failed call may have left one unbound. */
  release(): void {
    this.combined.close();
    this.handle.closeSync();
  }
}

/**
 * The way to one address. Asynchronous calls run one at a time, on descriptors of their own, since i2c-bus stores a
 * descriptor before it has bound it. The kernel keeps a synchronous call and an asynchronous one apart.
 */
export class Lane {
  readonly sync: Port;
  readonly async: Port;
  /** A job's tag is `true` if it has a stop between its pointer and its read, where nothing else may come. */
  readonly queue = new SerialQueue<boolean>();

  constructor(shared: Handle) {
    this.sync = new Port(shared);
    this.async = new Port(shared);
  }
}
