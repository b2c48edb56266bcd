/**
 * Earlier releases ordered some reads otherwise, and selected some pages needlessly. Both ways are right, so a replay of
 * such a recording follows the recording's way. Every reply is still a recorded one.
 */
import { driverByFraming, type PlannedRead } from '../../bus/replay';
import { describeDevice, type DeviceClass, type Framing, type Transaction } from '../../index';
import { hexBytes } from '../../util/format';

/** Which of an access's reads comes next. Releases differ in which page goes first, and in where a cached register goes. */
export function nextRead<T extends PlannedRead>(left: readonly T[], [next, ...later]: readonly Transaction[]): T {
  const leads = (read: T): boolean => read === left.find(({ page }) => page === read.page);
  const free = left.filter((read) => leads(read) || read.cells.some(({ cached }) => cached));
  const readBy = (step?: Transaction): T | undefined =>
    free.find(({ address }) => step?.op === 'read' && step.register === address);
  // Any other step selects the page of a read to come. What follows a fault may belong to another access.
  const end = [next, ...later].findIndex((step) => step?.fault);
  const toCome = [...later.slice(0, end < 0 ? undefined : end).map(readBy), ...free];
  return readBy(next) ?? toCome.find((read) => read?.page !== undefined) ?? left[0]!;
}

/** How many steps at `position` select the page that is selected already, as each instance once did for itself. */
export function needlessSelection(
  { address, register }: Transaction,
  framing: Framing | undefined,
  steps: readonly Transaction[],
  position: number,
): number {
  const driver =
    register !== steps[position]?.register && framing && (driverByFraming.get(framing) as DeviceClass | undefined);
  const selector = driver ? describeDevice(driver).pageSelect?.parts[0]!.register.address : undefined;
  const selects = (op: string, step?: Transaction): boolean =>
    step?.op === op && step.address === address && step.register === selector;
  const at = position + (selects('read', steps[position]) ? 1 : 0);
  if (!selects('write', steps[at])) return 0;
  const last = steps.findLast((step, i) => i < position && selects('write', step));
  const isSame = last && !last.fault && !steps[at]!.fault && hexBytes(last.data) === hexBytes(steps[at]!.data);
  return isSame ? at + 1 - position : 0;
}
