/**
 * Reads a value with its guards: the settings, such as a mode, that decide whether it is a reading. They are recalled,
 * which costs no traffic; a supervisor's check has just read those that it keeps. On a shared bus nothing can be
 * recalled, and another program may have changed them, so they are read in the same access.
 */
import { recall, type Device, type FieldName, type FieldValues } from '../index';

/** Some fields, and those of their guards that are known. */
export type Guarded<D, K extends string, G extends string> = FieldValues<D, K> & Partial<FieldValues<D, G>>;

const toRead = (device: Device, names: readonly string[], guards: readonly string[]): never[] =>
  (device.bus.shared ? [...names, ...guards] : names) as never[];

function withRecalled<D extends Device>(device: D, guards: readonly FieldName<D>[], read: object): object {
  return { ...Object.fromEntries(guards.map((name) => [name, recall(device, name)])), ...read };
}

/** `readFields`, with guards. Their registers need `remember`. */
export function readGuarded<D extends Device, K extends FieldName<D>, G extends FieldName<D>>(
  device: D,
  names: readonly K[],
  guards: readonly G[],
): Guarded<D, K, G> {
  return withRecalled(device, guards, device.readFields(...toRead(device, names, guards))) as Guarded<D, K, G>;
}

/** {@link readGuarded}, off the event loop. Without `names` it gives the guards alone. */
export async function readGuardedAsync<D extends Device, K extends FieldName<D>, G extends FieldName<D>>(
  device: D,
  names: readonly K[],
  guards: readonly G[],
): Promise<Guarded<D, K, G>> {
  const wanted = toRead(device, names, guards);
  const read = wanted.length > 0 ? await device.readFieldsAsync(...wanted) : {};
  return withRecalled(device, guards, read) as Guarded<D, K, G>;
}
