import { SerialQueue } from '../../util/serial-queue';
import { CombinedCall } from './combined';
import { isolate, type Handle } from './handle';

/**
 * The file descriptors and the queue of one address. One call runs at a time, which keeps a pointer write and its
 * read together, and keeps a second call off a descriptor that i2c-bus has stored but not yet bound.
 */
export class Lane {
  readonly handle: Handle;
  readonly combined = new CombinedCall();
  readonly queue = new SerialQueue();

  constructor(shared: Handle) {
    this.handle = isolate(shared);
  }

  /** Closes the descriptors. Called after every failure too, since a failed call may have left one unbound. */
  release(): void {
    this.combined.close();
    this.handle.closeSync();
  }
}
