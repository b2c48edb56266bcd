import { BusError, type Transaction } from '../index';
import { count, hex, hexBytes } from '../util/format';
import { warn } from '../util/host';
import { answerToAddedRead } from './added-reads';
import type { Recording } from './recording';
import { Playhead, type Script } from './script';

/** Two transactions match when this text does. It is also what a mismatch shows. */
function requestOf({ op, address, register, page, data }: Transaction): string {
  const place = `register ${hex(register)}${page === undefined ? '' : ` on page ${page}`} at ${hex(address)}`;
  return op === 'read'
    ? `a read of ${count(data.length, 'byte')} from ${place}`
    : `a write of [${hexBytes(data)}] to ${place}`;
}

/** A script of register transfers, as a recording holds them. A bare list of steps has no `recording`. */
export function stepScript(steps: readonly Transaction[], recording?: Recording): Script {
  const head = new Playhead(steps);
  const mayBeOld = recording !== undefined && !recording.notes;
  let hasWarned = false;
  return {
    addressless: recording?.addressless ?? false,
    play(request, framing) {
      const actual = requestOf({ ...request, page: framing?.page });
      const added = mayBeOld && !head.mismatch && answerToAddedRead(request, framing, steps, head.position);
      if (added) {
        if (!hasWarned) warn(`This older recording lacks ${actual}, so its reply is assumed. Record it again.`);
        hasWarned = true;
        if (added.playsNext) head.position++;
        return Uint8Array.from(added.answer);
      }
      const { fault, data } = head.take((step) => {
        const expected = step ? requestOf(step) : 'the end of the script';
        return expected === actual ? undefined : `Step ${head.position + 1} expected ${expected}, but got ${actual}.`;
      });
      if (fault) throw new BusError(fault, `Step ${head.position} of the script is a fault: ${fault}.`);
      return data.slice();
    },
    done: () =>
      head.done(
        (next, left) =>
          `The script has ${count(left, 'step')} left. Step ${head.position + 1} expected ${requestOf(next)}.`,
      ),
  };
}
