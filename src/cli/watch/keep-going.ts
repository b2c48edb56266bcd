import { mayMend } from '../../device/supervise/keeper';
import { ChipError, supervise } from '../../index';
import { messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import type { AnyDevice } from '../connection/connect';
import { printJson, report } from '../terminal/output';

/** Reads under a supervisor. A read that fails is reported, and gives nothing; the exit status follows the last read. */
export function keepGoing<T>(
  device: AnyDevice,
  setUp: (device: AnyDevice) => Promise<void>,
  read: (device: AnyDevice) => Promise<T>,
  { json }: { readonly json?: boolean },
): (time: string) => Promise<T | undefined> {
  let setUps = 0;
  const supervisor = supervise(device, async () => {
    await setUp(device);
    if (setUps++ > 0) report('note', `${new Date().toISOString()}  The chip was set up again.`);
  });
  return async (time) => {
    try {
      const values = await supervisor.run(read);
      process.exitCode = 0;
      return values;
    } catch (error) {
      if (!mayMend(error)) throw error instanceof ChipError ? error : new UsageError(messageOf(error));
      if (json) printJson({ time, error });
      else report('error', `${time}  ${error.message}`);
      process.exitCode = 1;
      return undefined;
    }
  };
}
