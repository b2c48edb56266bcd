// Time that passes only when something waits, so that delays cost nothing and every run repeats exactly.

export class Time {
  now = 0;
  private timers: { at: number; fire: () => void }[] = [];

  /** Runs a job with the host's clock, timers and blocking wait replaced. */
  async during<T>(job: () => Promise<T>): Promise<T> {
    const [{ setTimeout, clearTimeout }, { wait }, { now }] = [globalThis, Atomics, performance];
    Object.assign(performance, { now: () => this.now });
    Object.assign(Atomics, { wait: (_array, _index, _value, ms: number) => ((this.now += ms), 'timed-out') });
    Object.assign(globalThis, {
      setTimeout: (fire: () => void, ms = 0) => this.schedule(fire, ms),
      clearTimeout: (timer: unknown) => (this.timers = this.timers.filter((other) => other !== timer)),
    });
    try {
      return await job();
    } finally {
      Object.assign(performance, { now });
      Object.assign(Atomics, { wait });
      Object.assign(globalThis, { setTimeout, clearTimeout });
    }
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.schedule(resolve, ms));
  }

  /** Lets everything run that can, for up to ten seconds. */
  async settle(): Promise<void> {
    for (const end = this.now + 10_000; this.now < end;) {
      await new Promise(setImmediate);
      const timer = this.timers.sort((a, b) => a.at - b.at).shift();
      if (!timer) return;
      this.now = Math.max(this.now, timer.at);
      timer.fire();
    }
  }

  private schedule(fire: () => void, ms: number): object {
    const timer = { at: this.now + Math.max(ms, 1), fire };
    this.timers.push(timer);
    return timer;
  }
}
