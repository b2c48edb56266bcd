/** What `console.log` shows of a device and its lists. None of it causes traffic, so it names fields and has no values. */
import type { Layout, Target } from '../map/layout';
import { hex, list, printable } from '../util/format';

/** The key under which Node, Bun and Deno look for an object's own way of printing. */
export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What `util.inspect` passes to that method. */
export type Inspect = (value: unknown, options: object) => string;

/** A device: its place, its fields and commands, and whatever properties its driver keeps besides. */
export function printDevice(device: { address: number }, layout: Layout, inspect: (value: unknown) => string): string {
  const properties = [...new Set(layout.fields.map(({ traits }) => traits.property))].map((name) => {
    const { isList, fields } = layout.targets.get(name)!;
    return isList ? `${name}[${fields.length}]` : name;
  });
  const { address, ...own } = device;
  const lines = [
    `address: ${hex(address)}`,
    ...Object.entries(own).map(([name, value]) => `${printable(name)}: ${inspect(value)}`),
    ...(properties.length > 0 ? [`fields: ${list(properties)}`] : []),
    ...(layout.commands.size > 0 ? [`commands: ${list(layout.commands.keys())}`] : []),
    ...(layout.memories.size > 0 ? [`memories: ${list(layout.memories.keys())}`] : []),
    '(not read: readFields(...names) or dumpDevice(device) gives values)',
  ];
  return `${printable(layout.name)} {\n${lines.map((line) => `  ${line.replaceAll('\n', '\n  ')}`).join('\n')}\n}`;
}

/** A repeated property. */
export function printList({ name, fields }: Target, device: string): string {
  return printable(`FieldArray(${fields.length}) ${device}.${name} (not read: [...list] or list[index] gives values)`);
}
