// A transaction's bytes mean something only with the chip's page and scales. A mock knows those; for any other chip they
// are followed from the traffic, and what the traffic does not show stays unknown.
import type { RegisterMap, Transaction } from '../index';
import { carriedBy, type Carried } from '../testing/carried-bytes';
import { statesDuring } from '../testing/chip-states';
import { commandOf, type Command } from '../testing/commands';
import { resetsIn } from '../testing/resets';
import { FieldBytes, INVALID } from './field-bytes';
import type { Traffic } from './traffic';

/** A transaction, with what is known of its chip. */
export interface Step {
  readonly transaction: Transaction;
  /** The page that was selected when it began, if that is known. */
  readonly page: number | undefined;
  /** The known values, after it, of the fields that a `scale.by` names. */
  readonly scales?: ReadonlyMap<string, unknown>;
  /** The command that it was. */
  readonly command?: Command;
  /** Whether it was a `@ResetsChip` write. A failed one counts. */
  readonly resets: boolean;
  /** What it carried for certain: nothing if it failed, and nothing for a paged register if the page is unknown. */
  readonly carried: Carried;
  /** What it carried if an unknown page was the register's. */
  readonly perhapsCarried: Carried;
}

const NOTHING: Carried = () => [];

function knownValue(bytes: FieldBytes | undefined): unknown {
  const value = bytes?.value('read');
  return value === INVALID ? undefined : value;
}

/** Returns a function to call with each transaction of one chip, in order. */
function follower(map: RegisterMap): (transaction: Transaction) => Step {
  const selector = map.pageSelect && new FieldBytes(map.pageSelect);
  const scaleNames = new Set(map.fields.map(({ scaleBy }) => scaleBy?.field));
  const scaleBytes = map.fields.filter(({ name }) => scaleNames.has(name)).map((field) => new FieldBytes(field));
  const followed = selector ? [selector, ...scaleBytes] : scaleBytes;

  return (transaction) => {
    const { op, fault } = transaction;
    const mocked = statesDuring.get(transaction);
    const page = transaction.page ?? mocked?.page ?? (knownValue(selector) as number | undefined);
    const command = op === 'read' ? undefined : mocked ? mocked.command : commandOf(map, transaction, page);
    const reached = command ? NOTHING : carriedBy(map, transaction, page);
    const perhapsCarried = fault ? NOTHING : reached;
    const carried: Carried = (register) =>
      page === undefined && register.page !== undefined ? [] : perhapsCarried(register);
    const resets = command ? command.resetsChip : op === 'write' && resetsIn(map, reached).length > 0;

    for (const bytes of followed) {
      if (op === 'write') bytes.forget(reached);
      bytes.take(op, carried);
    }
    const scales = new Map(
      scaleBytes.map((bytes) => [bytes.field.name, mocked?.scales?.get(bytes.field.name) ?? knownValue(bytes)]),
    );
    if (fault) selector?.forget();
    // No acknowledge may be a brown-out.
    if (resets || fault === 'no-ack') for (const bytes of followed) bytes.forget();
    return { transaction, page, scales, command, resets, carried, perhapsCarried };
  };
}

/** One step for each transaction of some traffic. */
export function historyOf({ transactions, maps }: Traffic): Step[] {
  const followers = new Map(Array.from(maps, ([address, map]) => [address, map && follower(map)]));
  return transactions.map(
    (transaction) =>
      followers.get(transaction.address)?.(transaction) ?? {
        transaction,
        page: transaction.page ?? statesDuring.get(transaction)?.page,
        resets: false,
        carried: NOTHING,
        perhapsCarried: NOTHING,
      },
  );
}
