import { DefinitionError } from '../../errors';
import { checkSetting, expects } from '../../util/checks';
import { show } from '../../util/format';
import type { Device } from '../device';
import { sessionOf } from '../run/session';
import { Keeper } from './keeper';
import { readingsOf, type Reading, type ReadingsOptions } from './readings';

/** Keeps a chip's settings, and runs jobs on it only while it has them. {@link supervise} makes one. */
export interface Supervisor<D extends Device = Device> {
  /** The instance. What is assigned through it is kept. */
  readonly device: D;
  /**
   * One `exclusive` job: checks the chip, restores it if need be, calls `job`, and checks again. If settings were lost
   * meanwhile, it restores them and rejects with a `SettingsLostError`. The job is never repeated.
   */
  run<T>(job: (device: D) => T | PromiseLike<T>): Promise<T>;
  /**
   * Runs a job at once, and then at each multiple of `everyMs` and whenever `pin` is active. A `ChipError` becomes an
   * item. A `DefinitionError`, a closed bus and any other error end the loop by throwing.
   */
  readings<T>(job: (device: D) => T | PromiseLike<T>, options: ReadingsOptions): AsyncIterableIterator<Reading<T>>;
}

/**
 * Keeps every setting that is assigned through a device from now on, so that a chip that has lost power gets it back.
 * It causes no traffic. An instance has at most one supervisor.
 *
 * @param setUp - Starts the chip, in the first run and in each restore. What was assigned outside it is written back after it.
 * @example
 * const air = supervise(new Bme280(bus), (chip) => chip.configure({ filter: 4 }));
 * for await (const { value, error } of air.readings((chip) => chip.measure(), { everyMs: 5000 })) console.log(error ?? value);
 */
export function supervise<D extends Device>(device: D, setUp?: (device: D) => unknown): Supervisor<D> {
  const session = sessionOf(Object(device) as object);
  if (!session) throw new DefinitionError(`${show(device)} is no device. Pass an instance, such as new Bme280(bus).`);
  const bound = <T>(name: string, job: (device: D) => T): (() => T) => {
    checkSetting(name, job, expects.function, session.owner);
    return () => job(device);
  };
  const keeper = new Keeper(session, setUp === undefined ? () => {} : bound('setUp', setUp));
  return {
    device,
    run: async (job) => keeper.run(bound('The job', job)),
    readings: (job, options = {}) => readingsOf(keeper, bound('The job', job), options, session.owner),
  };
}
