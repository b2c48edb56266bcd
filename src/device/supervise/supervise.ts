// The public face of this folder. The `Ledger` learns from each write what the chip should hold, as one `Setting` for
// each field. The `Checker` compares those with the chip, `WriteBack` writes them again, and the `Keeper` decides when.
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
   * Does one run, as an `exclusive` job: checks the chip, restores it if need be, calls `job` with an empty cache, and
   * checks again. If settings were lost meanwhile, it restores them and rejects with a `SettingsLostError`. The job is
   * never repeated, and is not called if the first check fails.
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
 * Assign nothing before this call. Such a setting is not kept, and a driver no longer refuses readings because of it.
 *
 * **What is kept**
 *
 * - Every bit that you assign is kept, whether in `setUp`, in a job or by a plain property. A raw write changes kept
 *   bits, and adds none.
 * - Flags, triggers, resets, the page, a switch's channel, FIFOs, commands, a clock's time and `@NotKept` fields are
 *   never kept. They come back only through `setUp`.
 * - What cannot be read, or not without an effect, is not checked, but is restored.
 * - A check also reads the selected page. If your chip does not give that back, declare a `@WriteOnly` field on the
 *   bits of `pageSelect`.
 * - An assignment that failed on the bus is kept too, so an output that you switched off stays off. A check then
 *   accepts the old bits or the new, and a restore writes the new. But if the field's scale follows a field that is not
 *   kept, the earlier value stays kept.
 * - Once a job has read a setting that was lost, nothing that it assigns to those bits is kept, since it may rest on
 *   the lost value. That holds for any `exclusive` job, such as a driver's `measure()` outside a run. The value of such
 *   a call is not checked.
 * - A `@ResetsChip` write outside `setUp` ends all that was kept.
 *
 * **When a chip is restored**
 *
 * A restore calls `setUp`, and then writes back what was assigned outside it, in the order last assigned. A guard is
 * set for the field that needs it, and then put back. That can blink a relay and wear an EEPROM, so it needs one of
 * these reasons:
 *
 * - It is the first run, the first after a `@ResetsChip` write, or the first after a restore that failed.
 * - A check, or a read of yours, has found a difference.
 * - 2 runs in a row have failed with a `BusError`, `TimeoutError` or `AccessError`, since some chips show a restart in
 *   no other way. The next restores come after 4, 8, 16, 32 and each 64 such runs. `BusError`s alone are no reason if a
 *   kept bit differs from its declared `reset`, since a check would show a restart. A restore is then tried only if the
 *   check itself keeps failing, after each 64 runs.
 * - The last restore may have gone to a dead line: no setting could be read back, and the job after it had a
 *   `ChecksumError`. The first run without one restores again, and rejects with a `SettingsLostError` whose `fields`
 *   are empty.
 *
 * @param setUp - Starts the chip, in the first run and in each restore. Have it leave outputs in their safe state.
 * @example
 * const air = supervise(new Bme280(bus), (chip) => chip.configure({ filter: 4 }));
 * for await (const { value, error } of air.readings((chip) => chip.measure(), { everyMs: 5000 })) {
 *   console.log(error ?? value);
 * }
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
