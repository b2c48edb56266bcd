import { BusError, type Transaction } from '../index';
import { count, hex, hexBytes } from '../util/format';
import { answerToAddedRead, answerToRangeRead } from './added-reads';
import { Playhead, type Script } from './script';

/** Two transactions match when this text does. It is also what a mismatch shows. */
function requestOf({ op, address, register, page, data }: Transaction): string {
  const place = `register ${hex(register)}${page === undefined ? '' : ` on page ${page}`} at ${hex(address)}`;
  return op === 'read'
    ? `a read of ${count(data.length, 'byte')} from ${place}`
    : `a write of [${hexBytes(data)}] to ${place}`;
}

/** A script of register transfers, as a recording holds them. */
export function stepScript(steps: readonly Transaction[], addressless: boolean): Script {
  const head = new Playhead(steps);
  return {
    addressless,
    play(request, framing) {
      const answer = answerToAddedRead(request, steps[head.position]);
      if (answer) return answer;
      const ranges = answerToRangeRead(request, steps, head.position);
      if (ranges?.playsNext) head.take(() => undefined);
      if (ranges) return ranges.answer;
      const actual = requestOf({ ...request, page: framing?.page });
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
