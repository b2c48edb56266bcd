/** Makes a table of a C header or source. The file is only read, and of its text only names reach the driver. */
import { count, hex } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import type { Notes, Omission, Role, Row, Table, TableOptions } from '../table';
import { pickChip } from './chips';
import { readDeclarations, type Constant, type BitMember, type Struct } from './declarations';
import { placeMasks } from './masks';
import { firstPage, type Named, type Reasons } from './registers';
import { sourceLines } from './tokens';
import { coreOf, SHIFT, stemsOf } from './vocabulary';

const MAX_LENGTH = 2 * 2 ** 20;
const ROLES = ['address', 'register', 'field', 'bits', 'width', 'type'] as const satisfies Role[];
const PREFACE =
  'A C header tells nothing of access, side effects or byte order. Every field is taken as R/W and safe to read, and a wide ' +
  'register as high byte first unless --byte-order is given. Check these, the widths, and any pages or second bus address against the datasheet.';

/** Whether a text is C. Code in a fence or beside a table is a document's example. */
export function isC(text: string): boolean {
  const code = text.slice(0, MAX_LENGTH).replace(/\/\*[^]*?(\*\/|$)/g, ' ');
  return (
    !/^(```|~~~|\|.*\|[ \t]*$|:?-{3,}:? ?\||[ \t]*<table\b)/im.test(code) &&
    /^[ \t]*(#[ \t]*(define[ \t]+[A-Z_]|ifndef |include ?[<"])|#define\b|(typedef )?enum\b[\w :]{0,80}\s{0,9}\{)/m.test(
      code,
    )
  );
}

/** A struct is a register's if it is named after one of the `#define`s that stand between it and the struct before. */
function structsByRegister(constants: readonly Constant[], structs: readonly Struct[]): Map<Constant, Struct> {
  const keyOf = (name: string): string =>
    name
      .toUpperCase()
      .replace(/_(T|S|BITS)$/, '')
      .replace(/_REG(?![A-Z])|^REG_|_/g, '');
  const owned = new Map<Constant, Struct>();
  let at = 0;
  for (const struct of structs) {
    const start = at;
    while ((constants[at]?.line ?? Infinity) <= struct.line) at++;
    const keys = new Set(struct.names.map(keyOf));
    const [owner, rival] = constants.slice(Math.max(start, at - 4), at).filter(({ name }) => keys.has(keyOf(name)));
    if (owner && !rival) owned.set(owner, struct);
  }
  return owned;
}

const bitsOf = (fields: readonly BitMember[]): number =>
  Math.max(...fields.map(({ msb }) => 2 ** Math.ceil(Math.log2(msb + 1))), 8);

/** The width of most registers that have fields. */
function usualBits(layouts: readonly (readonly BitMember[])[]): number {
  const widths = layouts.filter(({ length }) => length > 0).map(bitsOf);
  return widths.sort((a, b) => a - b)[widths.length >> 1] ?? 8;
}

function rowOf(line: number, texts: Partial<Record<Role, string | false | undefined>>): Row {
  const cells = ROLES.flatMap((role, i) =>
    texts[role] ? [[role, { text: texts[role], row: line, column: i + 1, heading: role }]] : [],
  );
  return { number: line, ...(Object.fromEntries(cells) as object) };
}

function rowsOf(registers: readonly Named[], fields: ReadonlyMap<Named, readonly BitMember[]>, bits: number): Row[] {
  const cores = registers.map(({ short }) => coreOf(short));
  const shared =
    cores.length > 2 &&
    stemsOf(cores[0]!).find((stem) =>
      cores.every((core) => core.startsWith(`${stem}_`) && /^[A-Z]/.test(core.slice(stem.length + 1))),
    );
  return registers.flatMap((register, i) => {
    const label = cores[i]!.slice(shared ? shared.length + 1 : 0);
    const own = fields.get(register)!;
    const width = Math.max(bits, bitsOf(own));
    const used = own.filter(({ name }) => !/^_*(not_?used|unused|reserved|rsvd?)(?![a-z])/i.test(name));
    return [
      rowOf(register.line, { address: hex(register.value), register: label, width: width > 8 && `${width} bits` }),
      ...used.map(({ line, name, lsb, msb, isSigned }) =>
        rowOf(line, { field: name || label, bits: `[${msb}:${lsb}]`, type: isSigned && `int${width}_t` }),
      ),
    ];
  });
}

/** Lists each constant and struct that might have been wanted. Counts, shifts and the values in enums are not. */
function omissionsOf(
  all: readonly (Constant | Struct)[],
  used: ReadonlySet<Constant | Struct | undefined>,
  reasons: Reasons,
): Omission[] {
  return all.flatMap((item): Omission[] => {
    const { line } = item;
    if (used.has(item)) return [];
    const reason = reasons.get(item);
    if ('names' in item)
      return [
        {
          line,
          text: `struct ${item.names[0] ?? 'without a name'} ${reason ?? 'follows no register of its name in the driver'}.`,
        },
      ];
    const { name, value, form, enumNames } = item;
    if (value === undefined) return [{ line, text: `${name} has no value that this file settles.` }];
    if (!reason && (((form === 'number' || enumNames) && !/REG/i.test(name)) || SHIFT.test(name))) return [];
    return [
      {
        line,
        text: `${name} (${value < 0 ? value : hex(value)}) ${reason ?? 'is not clearly a register or a mask of this chip'}.`,
      },
    ];
  });
}

/** Reads the registers of one chip from C. */
export function readC(lines: readonly string[], { prefix, chip }: TableOptions, notes: Notes): Table {
  const text = lines.join('\n');
  if (text.length > MAX_LENGTH)
    throw new UsageError("The C file is over the limit of 2 MiB. Keep only the chip's registers.");
  const { constants, structs } = readDeclarations(sourceLines(text));
  const structOf = structsByRegister(constants, structs);
  const picked = pickChip(constants, structOf, prefix, notes);
  const reasons: Reasons = new Map();
  const masks = placeMasks(picked, reasons);
  const fieldsOf = (register: Named): readonly BitMember[] =>
    structOf.has(register)
      ? (structOf.get(register)!.fields?.filter(({ name }) => name) ?? [])
      : (masks.get(register) ?? []);

  // A few large numbers among addresses of one byte carry a page or a flag.
  const isNarrow =
    !chip.addressWidth && 2 * picked.registers.filter(({ value }) => value <= 0xff).length > picked.registers.length;
  const registers = firstPage(picked.registers, (register) => fieldsOf(register).length > 0, reasons).filter(
    (register) => {
      if (isNarrow && register.value > 0xff) reasons.set(register, 'is wider than the other addresses');
      return !isNarrow || register.value <= 0xff;
    },
  );
  if (registers.length === 0)
    throw new UsageError('Each register of the C file names a page. Put them in a table with a Page column.');
  const bits =
    8 * (chip.registerWidth ?? 0) ||
    usualBits(registers.map((register) => structOf.get(register)?.fields ?? fieldsOf(register)));
  if (bits > 8 && !chip.registerWidth)
    notes.push(
      `Most fields suggest registers of ${bits} bits, so none is taken as narrower. If that is wrong, give --register-width.`,
    );

  const used = new Set<Constant | Struct | undefined>(registers);
  const fields = new Map(
    registers.map((register): [Named, readonly BitMember[]] => {
      const struct = structOf.get(register);
      if (struct) {
        const isWhole = struct.fields?.at(-1)?.msb === bits - 1;
        if (isWhole) used.add(struct);
        else reasons.set(struct, `is not clearly one register of ${bits} bits`);
        return [register, isWhole ? fieldsOf(register) : []];
      }
      // Among registers of one byte, a wider mask is more likely of a value that was read from several.
      const fitting = (masks.get(register) ?? []).filter(({ msb, mask }) => {
        if (msb >= bits) reasons.set(mask, `does not fit a register of ${bits} bits`);
        return msb < bits;
      });
      const isWhole = fitting.length === (masks.get(register)?.length ?? 0);
      for (const { mask } of fitting) {
        if (isWhole) used.add(mask);
        else reasons.set(mask, `is in a register that may be wider than ${bits} bits`);
      }
      return [register, isWhole ? fitting : []];
    }),
  );
  const leftOut = omissionsOf([...constants, ...structs], used, reasons);
  const lost = picked.registers.length - registers.length;
  if (lost > 0)
    notes.push(`Left out for an address that repeats or may be on another page: ${count(lost, 'register')}.`);
  if (leftOut.length > 0)
    notes.push(`The comment that ends the driver lists what was left out: ${count(leftOut.length, 'name')}.`);
  return {
    roles: new Set(ROLES),
    hasBits: true,
    rows: rowsOf(registers, fields, bits),
    remarks: { preface: [PREFACE], leftOut },
  };
}
