import type { Command, Field, Layout, Payload } from '../map/layout';
import { formatTransaction } from '../testing/recording/recording';
import { attempt } from '../util/attempt';
import { hexBytes, printable, show } from '../util/format';
import { INVALID, valueIn } from './field-bytes';
import { historyOf, type KnownTransaction } from './history';
import type { Traffic } from './traffic';

const SHOWN = 40;

function valueText(
  layout: Layout,
  field: Field,
  { transaction: { op }, carried, scales }: KnownTransaction,
): string | undefined {
  const { scaledBy } = field;
  const { unit } = field.traits.options;
  const by = scaledBy && scales?.get(scaledBy.field);
  const value = valueIn(layout, field, op, carried, by);
  if (value === undefined) return undefined;
  if (scaledBy && by === undefined) return `depends on ${scaledBy.field.name}`;
  return value === INVALID ? 'invalid' : `${show(value)}${unit ? ` ${unit}` : ''}`;
}

function callText({ name, args, reply, byteOrder }: Command, { transaction }: KnownTransaction): string {
  const textOf = (codec: Payload, bytes: Uint8Array): string =>
    attempt(() => show(codec.decode(bytes.slice(), byteOrder))) ?? `[${hexBytes(bytes)}]`;
  const given = args ? textOf(args, transaction.args ?? transaction.data) : '';
  return printable(`${name}(${given})${reply && !transaction.fault ? ` gave ${textOf(reply, transaction.data)}` : ''}`);
}

function decodedFields(known: KnownTransaction, layout: Layout | undefined): string {
  if (known.command) return `  ${callText(known.command, known)}`;
  if (known.rival) return `  the register, or ${callText(known.rival, known)}`;
  if (!layout) return '';
  const entries = [...(layout.pageSelect ? [layout.pageSelect] : []), ...layout.fields].flatMap((field) => {
    const text = valueText(layout, field, known);
    return text === undefined ? [] : [printable(`${field.name}: ${text}`)];
  });
  return entries.length > 0 ? `  { ${entries.join(', ')} }` : '';
}

/** The latest traffic, one transaction a line, decoded into field names. */
export function formatTraffic(traffic: Traffic): string {
  const history = historyOf(traffic);
  if (history.length === 0) return 'Traffic: none';
  const skipped = Math.max(0, history.length - SHOWN);
  const lines = history.slice(skipped).map((known, i) => {
    const number = String(skipped + i + 1).padStart(3);
    const { transaction } = known;
    return `${number}  ${formatTransaction(transaction)}${decodedFields(known, traffic.layouts.get(transaction.address))}`;
  });
  return [skipped > 0 ? `Traffic (the last ${SHOWN}):` : 'Traffic:', ...lines].join('\n');
}
