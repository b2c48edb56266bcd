import { supervise, type ChipOptions } from 'chipreg';
import { define, rig } from '../support/rig';

/** A supervised device on a mock, after its first run. `chip.reset()` is a brown-out. */
export async function supervised(fields: object, setUp?: (device: any) => unknown, options?: ChipOptions) {
  const parts = rig(define(fields, options));
  const setUps = jest.fn(setUp);
  const supervisor = supervise<any>(parts.device, setUps);
  const run = (job: (device: any) => unknown = () => {}) => supervisor.run(job);
  await run();
  parts.wire();
  const writes = () => parts.wire().filter((line) => line.startsWith('W'));
  /** The class of the run's error, or its value. */
  const outcome = (job?: (device: any) => unknown) => run(job).catch((error) => error.name);
  return { ...parts, supervisor, run, outcome, writes, restores: () => setUps.mock.calls.length - 1 };
}
