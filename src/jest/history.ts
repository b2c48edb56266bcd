// A transaction's bytes mean something only with the chip's page and scales. A mock knows those; for any other chip they
// are followed from the traffic, and what the traffic does not show stays unknown.
import type { Transaction } from '../index';
import { bytesCarried, commandOf, mayBeOn, resetsWithAny } from '../map/effects';
import { Knowledge } from '../map/knowledge';
import type { Cell, Command, Field, Layout } from '../map/layout';
import { statesDuring } from '../testing/chip-states';
import { isGeneralCallOf, type Traffic } from './traffic';

/** A transaction, with what is known of its chip. */
export interface KnownTransaction {
  readonly transaction: Transaction;
  /** The page that was selected when it began, if that is known. */
  readonly page: number | undefined;
  /** The known values, after it, of the fields that a `scale.by` names. */
  readonly scales?: ReadonlyMap<Field, unknown>;
  /** The command that it sent, if that is certain. */
  readonly command?: Command;
  /** A command that it may have sent in place of reaching the register of the same number. Only a mock can tell the two apart. */
  readonly rival?: Command;
  /** Whether it was a `@ResetsChip` write. A failed one counts. */
  readonly resets: boolean;
  /** What it carried for certain: nothing if it failed, and nothing for a paged register if the page is unknown. */
  readonly carried: ReadonlyMap<Cell, number>;
  /** What it carried on the assumption that it reached the register: an unknown page was the right one, and it was no `rival`. */
  readonly perhapsCarried: ReadonlyMap<Cell, number>;
}

const NOTHING: KnownTransaction['carried'] = new Map();

/** The command with arguments or a reply that has a transaction's number and length. */
function rivalOf(
  { commands }: Layout,
  { op, register, data, memory }: Transaction,
  page: number | undefined,
): Command | undefined {
  return [...commands.values()].find((command) => {
    const { address, args, reply, protocol } = command;
    const moved = op === 'read' ? !args && reply : !reply && args;
    const isAlike = moved && moved.length === data.length && address === register && mayBeOn(page, command);
    return isAlike && memory === undefined && !protocol.framing.generalCall;
  });
}

/** Returns a function to call with each transaction of one chip, in order. */
function follower(layout: Layout): (transaction: Transaction) => KnownTransaction {
  const knowledge = new Knowledge(layout);
  const scaleFields = [...new Set(layout.fields.flatMap(({ scaledBy }) => scaledBy?.field ?? []))];

  return (transaction) => {
    const { op, fault } = transaction;
    // A general call reaches several chips, and the mock notes the state of only the first. So that note is not used.
    const mocked = isGeneralCallOf(layout, transaction) ? undefined : statesDuring.get(transaction);
    const page = transaction.page ?? mocked?.page ?? knowledge.page;
    const sent = { ...transaction, page, space: mocked?.space };
    const command = mocked ? mocked.command : commandOf(layout, sent);
    const rival = mocked || command ? undefined : rivalOf(layout, transaction, page);
    const reached = command ? NOTHING : bytesCarried(layout, sent);
    const perhapsCarried = fault ? NOTHING : reached;
    const carried = new Map(
      [...perhapsCarried].filter(([cell]) => !rival && (page !== undefined || cell.page === undefined)),
    );
    const resets = command ? command.resetsChip : op === 'write' && (!!rival?.resetsChip || resetsWithAny(reached));

    for (const cell of reached.keys()) knowledge.learn(op, cell, carried.get(cell) ?? null);
    const scales = new Map(scaleFields.map((field) => [field, mocked?.scales?.get(field) ?? knowledge.valueOf(field)]));
    if (fault && layout.pageSelect) knowledge.forgetField(layout.pageSelect);
    // A chip that does not acknowledge may have lost power, and with it all that it held.
    if (resets || fault === 'no-ack') knowledge.forget();
    return { transaction, page, scales, command, rival, resets, carried, perhapsCarried };
  };
}

/** Each transaction of some traffic, with what was known of its chip at that moment. */
export function historyOf({ transactions, layouts }: Traffic): KnownTransaction[] {
  const followers = new Map(Array.from(layouts, ([address, layout]) => [address, layout && follower(layout)]));
  const follow = (transaction: Transaction): KnownTransaction | undefined => {
    const called =
      transaction.address === 0 ? [...layouts].filter(([, layout]) => isGeneralCallOf(layout, transaction)) : [];
    const addresses = called.length > 0 ? called.map(([address]) => address) : [transaction.address];
    return addresses.map((address) => followers.get(address)?.(transaction))[0];
  };
  return transactions.map(
    (transaction) =>
      follow(transaction) ?? {
        transaction,
        page: transaction.page ?? statesDuring.get(transaction)?.page,
        resets: false,
        carried: NOTHING,
        perhapsCarried: NOTHING,
      },
  );
}
