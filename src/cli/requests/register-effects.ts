/** What reaching a whole register does besides moving its bytes. A field's access avoids these effects; a register's cannot. */
import { layoutOf } from '../../device/describe-device';
import type { RegisterMap } from '../../index';
import { bytesCarried, clearedBy, commandOf, portOf, resetsWithAny, type Sent } from '../../map/effects';
import type { Cell, Field, Layout, Register } from '../../map/layout';
import { count, hex, list } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { formatValue } from '../terminal/output';
import type { RegisterTarget } from '../text/register-text';

type Carried = ReadonlyMap<Cell, number>;
type BitsOf = (cell: Cell, byte: number) => number;

/** The fields that have any of the bits that `bitsOf` picks from the bytes carried. */
function fieldsWith({ fields, cells }: Layout, carried: Carried, bitsOf: BitsOf): Field[] {
  return fields.filter(({ ownedPieces }) =>
    ownedPieces.some(({ index, mask, shift }) => {
      const byte = carried.get(cells[index]!);
      return byte !== undefined && bitsOf(cells[index]!, byte) & (mask << shift);
    }),
  );
}

/** The bytes that a transfer carries, and the registers that it reaches. */
function reachOf(layout: Layout, sent: Sent): { carried: Carried; reached: Register[] } {
  const [carried, port] = [bytesCarried(layout, sent), portOf(layout, sent)];
  if (port) carried.set(port.cells[0]!, sent.data[0]!);
  return { carried, reached: layout.registers.filter(({ cells }) => cells.some((cell) => carried.has(cell))) };
}

const about = (fields: readonly Field[], say: (names: string) => string): string | false =>
  fields.length > 0 && say(list(fields.map(({ name }) => name)));

const notesOf = (subject: string, facts: readonly (string | false)[]): string[] =>
  facts.filter((fact) => fact !== false).map((fact) => `${subject} ${fact}.`);

/** The hint for a chip with memories, where an undeclared address may have been meant as an offset in one. */
const besideMemories = ({ memories = [] }: RegisterMap, op: Sent['op']): string | false =>
  memories.length > 0 &&
  `takes the address for a register's. For an offset in a memory, use chipreg call with ${list(memories.map(({ name }) => `${name}.${op}`))}`;

/** What to tell of reading a register. An address that is, or may be, a command's code is refused, since reading would run it. */
export function notesOnReading(map: RegisterMap, name: string, { address, page, width }: RegisterTarget): string[] {
  const layout = layoutOf(map);
  const { carried, reached } = reachOf(layout, { op: 'read', register: address, page, data: new Uint8Array(width) });
  const commands = map.commands.filter(({ framing }) => !framing.generalCall);
  const command = commands.find(
    (other) => other.register === address && other.data.length === 0 && (other.page ?? page) === page,
  );
  if (command && !reached.some((register) => register.address === address))
    throw new UsageError(`${name} is the command ${command.name}, which reading would run. Use chipreg call.`);
  if (reached.length === 0 && commands.some(({ data }) => data.length === 0)) {
    throw new UsageError(
      `${map.name} takes commands and does not declare ${name}, so reading it may run one. Declare the register in a subclass.`,
    );
  }
  return notesOf(`Reading ${name}`, [
    reached.length === 0 && `takes ${count(width, 'byte')} from an address that ${map.name} does not declare`,
    reached.length === 0 && besideMemories(map, 'read'),
    reached.some(({ kind }) => kind === 'fifo') && 'takes data out of a FIFO',
    reached.some(({ readHasEffect }) => readHasEffect) && 'has an effect on the chip',
    about(
      fieldsWith(layout, carried, ({ clearOnRead }) => clearOnRead).filter(({ traits }) =>
        traits.effects.includes('clearOnRead'),
      ),
      (names) => `clears ${names}`,
    ),
    about(
      fieldsWith(layout, carried, ({ writeOnly }) => writeOnly).filter(({ traits }) => traits.access === 'write-only'),
      (names) => `says nothing of the write-only ${names}`,
    ),
  ]);
}

/** What to tell of writing these bytes to a register. `assignment` is as it was typed. */
export function notesOnWriting(
  map: RegisterMap,
  assignment: string,
  { writeAddress, page, width }: RegisterTarget,
  data: Uint8Array,
): string[] {
  const layout = layoutOf(map);
  const sent = { op: 'write', register: writeAddress, page, data } as const;
  const { carried, reached } = reachOf(layout, sent);
  const fields = (bitsOf: BitsOf): Field[] => fieldsWith(layout, carried, bitsOf);
  const found = commandOf(layout, sent);
  const command = found?.protocol.framing.generalCall ? undefined : found;
  // Whether the data fits in one register, counted from the address written, which may be inside a block.
  const hasRoom = reached.some(
    ({ kind, cells }) => kind === 'fifo' || cells.filter((cell) => carried.has(cell)).length >= data.length,
  );
  const triggered = fields(({ selfClearing }, byte) => selfClearing & byte).filter(({ traits }) => !traits.resetsChip);
  return notesOf(assignment, [
    reached.length === 0 && `goes to ${hex(writeAddress)}, where ${map.name} declares nothing to write`,
    reached.length === 0 && besideMemories(map, 'write'),
    !!command?.args && `may run the command ${command.name}`,
    data.length > width && !hasRoom && `runs ${count(data.length - width, 'byte')} past the register's end`,
    about(fields(clearedBy), (names) => `clears ${names}`),
    (resetsWithAny(carried) || !!command?.resetsChip) && 'resets the chip',
    about(triggered, (names) => `sets off ${names}`),
    about(
      fields(({ readOnly, writeOnly }) => readOnly & ~writeOnly).filter(({ traits }) => traits.access === 'read-only'),
      (names) => `cannot change the read-only ${names}`,
    ),
    ...fields(() => 0xff).flatMap(({ name, writableWhen }) =>
      writableWhen.map(
        ({ field, value }) => `does not check that ${field.name} is ${formatValue(value)}, as a write of ${name} needs`,
      ),
    ),
  ]);
}
