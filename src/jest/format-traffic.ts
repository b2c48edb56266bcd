import type { FieldInfo, RegisterMap } from '../index';
import { formatTransaction } from '../testing/recording';
import { printable, show } from '../util/format';
import { FieldBytes, INVALID, UNTOUCHED } from './field-bytes';
import { historyOf, type Step } from './history';
import type { Traffic } from './traffic';

const SHOWN = 40;

function valueText(field: FieldInfo, { transaction: { op }, carried, scales }: Step): string | undefined {
  const bytes = new FieldBytes(field);
  bytes.take(op, carried);
  const by = field.scaleBy && scales?.get(field.scaleBy.field);
  const value = bytes.value(op, by);
  if (value === undefined || value === UNTOUCHED) return undefined;
  if (field.scaleBy && by === undefined) return `depends on ${field.scaleBy.field}`;
  return value === INVALID ? 'invalid' : `${show(value)}${field.unit ? ` ${field.unit}` : ''}`;
}

function decodedFields(step: Step, map: RegisterMap | undefined): string {
  if (step.command) return `  ${printable(step.command.name)}()`;
  const entries = (map ? [...(map.pageSelect ? [map.pageSelect] : []), ...map.fields] : []).flatMap((field) => {
    const text = valueText(field, step);
    return text === undefined ? [] : [printable(`${field.name}: ${text}`)];
  });
  return entries.length > 0 ? `  { ${entries.join(', ')} }` : '';
}

/** The latest traffic, one transaction a line, decoded into field names. */
export function formatTraffic(traffic: Traffic): string {
  const steps = historyOf(traffic);
  if (steps.length === 0) return 'Traffic: none';
  const skipped = Math.max(0, steps.length - SHOWN);
  const lines = steps.slice(skipped).map((step, i) => {
    const number = String(skipped + i + 1).padStart(3);
    const { transaction } = step;
    return `${number}  ${formatTransaction(transaction)}${decodedFields(step, traffic.maps.get(transaction.address))}`;
  });
  return [skipped > 0 ? `Traffic (the last ${SHOWN}):` : 'Traffic:', ...lines].join('\n');
}
