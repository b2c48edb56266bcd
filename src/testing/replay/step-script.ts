import { carriedBy } from '../../bus/bus';
import { silences } from '../../bus/replay';
import { BusError, ChecksumError, type Transaction } from '../../index';
import { count, hex, hexBytes } from '../../util/format';
import { warn } from '../../util/host';
import { answerToAddedRead } from './added-reads';
import { needlessSelection, nextRead } from './older-orders';
import { formatPlace, type Recording } from '../recording/recording';
import { Playhead, type Script } from './script';

/** Steps enough for the selection of a switch's channel and a page, and the read that follows. */
const LOOKAHEAD = 8;

/** A fault that a `withRetry` inside the recorder hid. Its step is still to come. */
export class AbsorbedFault extends BusError {}

/** Two transactions match when this text does. It is also what a mismatch shows. */
function requestOf(transaction: Transaction): string {
  const { op, address, data } = transaction;
  const place = `${formatPlace(transaction)} at ${hex(address)}`;
  return op === 'read'
    ? `a read of ${count(data.length, 'byte')} from ${place}`
    : `a write of [${hexBytes(data)}] to ${place}`;
}

/** A script of register transfers, as a recording holds them. A bare list of steps has no `recording`. */
export function stepScript(steps: readonly Transaction[], recording?: Recording): Script {
  const head = new Playhead(steps);
  const mayBeOld = recording?.version === 1 && !recording.notes;
  const [badChecksums, unanswered] = [new Set(recording?.notes?.badChecksums), new Set(recording?.notes?.unanswered)];
  const absorbed = recording?.notes?.absorbed?.toReversed() ?? [];
  let hasWarned = false;
  return {
    addressless: recording?.addressless ?? false,
    uart: recording?.features?.includes('uart') ?? false,
    *readOrder(bus, address, planned) {
      for (const left = [...planned]; left.length > 0;) {
        const toCome = steps.slice(head.position, head.position + LOOKAHEAD).filter((step) => step.address === address);
        // While a switch is busy, the next step may be that of another chip with this address.
        yield* left.splice(mayBeOld && !bus.isBusy?.() ? left.indexOf(nextRead(left, toCome)) : 0, 1);
      }
    },
    play(request, framing) {
      const actual = requestOf({ ...request, ...carriedBy(framing) });
      if (mayBeOld) head.position += needlessSelection(request, framing, steps, head.position);
      const added = mayBeOld && !head.mismatch && answerToAddedRead(request, framing, steps, head.position);
      if (added) {
        if (!hasWarned) warn(`This older recording lacks ${actual}, so its reply is assumed. Record it again.`);
        hasWarned = true;
        if (added.playsNext) head.position++;
        return Uint8Array.from(added.answer);
      }
      if (absorbed.at(-1)?.[0] === head.position + 1)
        throw new AbsorbedFault(absorbed.pop()![1], `Step ${head.position + 1} of the script met a fault first.`);
      const { fault, data } = head.take((step) => {
        const expected = step ? requestOf(step) : 'the end of the script';
        return expected === actual ? undefined : `Step ${head.position + 1} expected ${expected}, but got ${actual}.`;
      });
      if (!fault) return data.slice();
      const message = `Step ${head.position} of the script is a fault: ${fault}.`;
      const error = badChecksums.has(head.position) ? new ChecksumError(message) : new BusError(fault, message);
      if (unanswered.has(head.position)) silences.late.add(error);
      throw error;
    },
    done: () =>
      head.done(
        (next, left) =>
          `The script has ${count(left, 'step')} left. Step ${head.position + 1} expected ${requestOf(next)}.`,
      ),
  };
}
