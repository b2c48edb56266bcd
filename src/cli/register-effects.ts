/** What reaching a whole register does besides moving its bytes. A field's access avoids these effects; a register's cannot. */
import type { FieldInfo, RegisterInfo, RegisterMap } from '../index';
import type { ByteBehaviour } from '../map/layout';
import { carriedBy, type Carried } from '../testing/carried-bytes';
import { resetsIn } from '../testing/resets';
import { count, hex, list } from '../util/format';
import { UsageError } from '../util/usage-error';
import { formatValue } from './output';
import type { RegisterTarget } from './register-text';

type BitsOf = (behaviour: ByteBehaviour, byte: number) => number;

/** The fields that have any of the bits that `bitsOf` picks from the bytes carried. */
function fieldsWith({ fields }: RegisterMap, carried: Carried, bitsOf: BitsOf): FieldInfo[] {
  return fields.filter(({ parts }) =>
    parts.some(({ register, mask }) =>
      carried(register).some((byte, i) => byte !== undefined && bitsOf(register.bytes[i]!, byte) & (mask[i] ?? 0)),
    ),
  );
}

function registersIn({ registers }: RegisterMap, carried: Carried): RegisterInfo[] {
  return registers.filter((register) => carried(register).some((byte) => byte !== undefined));
}

const about = (fields: readonly FieldInfo[], say: (names: string) => string): string | false =>
  fields.length > 0 && say(list(fields.map(({ name }) => name)));

const notesOf = (subject: string, facts: readonly (string | false)[]): string[] =>
  facts.filter((fact) => fact !== false).map((fact) => `${subject} ${fact}.`);

/** What to tell of reading a register. An address that is, or may be, a command's code is refused, since reading would run it. */
export function notesOnReading(map: RegisterMap, name: string, { address, page, width }: RegisterTarget): string[] {
  const carried = carriedBy(map, { op: 'read', register: address, page, data: new Uint8Array(width) });
  const reached = registersIn(map, carried);
  const command = map.commands.find(
    (other) => other.register === address && other.data.length === 0 && (other.page ?? page) === page,
  );
  if (command && !reached.some((register) => register.address === address))
    throw new UsageError(`${name} is the command ${command.name}, which reading would run. Use chipreg call.`);
  if (reached.length === 0 && map.commands.some(({ data }) => data.length === 0)) {
    throw new UsageError(
      `${map.name} takes commands and does not declare ${name}, so reading it may run one. Declare the register in a subclass.`,
    );
  }
  return notesOf(`Reading ${name}`, [
    reached.length === 0 && `takes ${count(width, 'byte')} from an address that ${map.name} does not declare`,
    reached.some(({ hazard }) => hazard === 'fifo') && 'takes data out of a FIFO',
    reached.some(({ readHasEffect }) => readHasEffect) && 'has an effect on the chip',
    about(
      fieldsWith(map, carried, ({ clearOnRead }) => clearOnRead).filter(({ effects }) =>
        effects.includes('clearOnRead'),
      ),
      (names) => `clears ${names}`,
    ),
    about(
      fieldsWith(map, carried, ({ writeOnly }) => writeOnly).filter(({ access }) => access === 'write-only'),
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
  const carried = carriedBy(map, { op: 'write', register: writeAddress, page, data });
  const fields = (bitsOf: BitsOf): FieldInfo[] => fieldsWith(map, carried, bitsOf);
  const reached = registersIn(map, carried);
  const resets = resetsIn(map, carried);
  // An address within a block has the rest of that block to fill.
  const hasRoom = reached.some(
    (register) =>
      register.hazard === 'fifo' || carried(register).filter((byte) => byte !== undefined).length === data.length,
  );
  const triggered = [
    ...fields(({ selfClearing }, byte) => selfClearing & byte).filter(({ invert }) => !invert),
    ...fields(({ selfClearing }, byte) => selfClearing & ~byte).filter(({ invert }) => invert),
  ];
  return notesOf(assignment, [
    reached.length === 0 && `goes to ${hex(writeAddress)}, where ${map.name} declares nothing to write`,
    data.length > width && !hasRoom && `runs ${count(data.length - width, 'byte')} past the register's end`,
    about(
      fields(({ writeOneToClear, writeZeroToClear }, byte) => (writeOneToClear & byte) | (writeZeroToClear & ~byte)),
      (names) => `clears ${names}`,
    ),
    resets.length > 0 && 'resets the chip',
    about(
      triggered.filter((field) => !resets.includes(field)),
      (names) => `sets off ${names}`,
    ),
    about(
      fields(({ readOnly, writeOnly }) => readOnly & ~writeOnly).filter(({ access }) => access === 'read-only'),
      (names) => `cannot change the read-only ${names}`,
    ),
    ...fields(() => 0xff).flatMap(({ name, writableWhen }) =>
      writableWhen.map(
        ({ field, value }) => `does not check that ${field} is ${formatValue(value)}, as a write of ${name} needs`,
      ),
    ),
  ]);
}
