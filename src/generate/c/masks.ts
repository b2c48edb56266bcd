/** Puts masks into the registers that their names begin with. Whatever speaks against that leaves the mask out. */
import { groupBy, runsOf } from '../../util/group-by';
import type { HeaderChip } from './chips';
import type { BitMember } from './declarations';
import { isMask, type Named, type Reasons } from './registers';
import { coreOf, isMarked, isTopic, MASK, SHIFT, stemsOf } from './vocabulary';

/** A field, and the constant that gives it. */
interface MaskField extends BitMember {
  readonly mask: Named;
}

const MAX_MASKS = 256;
/** A word that may make a name that of a field's place, wherever it stands. */
const PLACE = /(^|_)((BIT)?(POS(ITION)?|SHI?FT|OFFSET)|SFT|OFFS?|OFST?|LSB|BIT|SH?|START)(?=_|$)/g;

const stemOf = ({ short }: Named): string => short.replace(MASK, '');
const familyOf = ({ short }: Named): string => short.replace(/_[^_]*$/, '');
const subjectOf = (name: string): string => name.replace(PLACE, '').replace(MASK, '').replace(/^_/, '');
const lowestBit = (value: number): number => 31 - Math.clz32(value & -value);
const keyOf = (name: string): string => name.replace(/(?<!\d)_|_(?!\d)/g, '');

/**
 * Makes a function that finds the register that a mask's name begins with, and the rest of the name. The longest match
 * counts. If a longer match is among the `doubtful` names, which may be registers too, the answer is not sure.
 */
function ownerFinder(
  registers: readonly Named[],
  doubtful: readonly string[],
): (name: string) => { register: Named; rest: string; isSure: boolean } | undefined {
  const cores = groupBy(registers, ({ short }) => keyOf(coreOf(short)));
  const rivals = new Set(doubtful.map((short) => keyOf(coreOf(short))));
  return (name) => {
    let isSure = true;
    for (const stem of [name, ...stemsOf(name)]) {
      const key = keyOf(coreOf(stem));
      const [register, rival] = cores.get(key) ?? [];
      if (register) return rival ? undefined : { register, rest: name.slice(stem.length + 1), isSure };
      isSure &&= !rivals.has(key);
    }
    return undefined;
  };
}

/** Gives a mask's bits, or why it has none. A mask may be written before its shift, if that is the file's habit. */
function bitsFinder({
  constants,
  registers,
  unsettled,
}: HeaderChip): (mask: Named) => { lsb: number; msb: number } | string {
  const shifts = new Map(
    constants.flatMap(({ short, value }) => (SHIFT.test(short) ? [[short.replace(SHIFT, ''), value]] : [])),
  );
  const hints = new Set(
    [...constants.flatMap((other) => (other.value && !isMask(other) ? other.short : [])), ...unsettled]
      .filter((short) => short.search(PLACE) >= 0 && !MASK.test(short))
      .map(subjectOf),
  );
  const shifted = constants.filter((mask) => isMask(mask) && shifts.get(stemOf(mask)));
  const isBeforeShift = 2 * shifted.filter(({ value }) => value % 2).length >= Math.max(shifted.length, 1);
  const cores = new Set(registers.map(({ short }) => coreOf(short)));
  const valuesOf = groupBy(
    constants.filter(({ short, value }) => value > 0 && !MASK.test(short)),
    familyOf,
  );
  // A mask of half a byte or more, which none of its field's values touches, is for clearing that field.
  const mayClear = (mask: Named): boolean =>
    mask.form === 'hex' &&
    [0xf0, 0xf8, 0xfc, 0xfe, 0x0f, 0x1f, 0x3f, 0x7f].includes(mask.value) &&
    !shifts.has(stemOf(mask)) &&
    !!valuesOf.get(stemOf(mask))?.every(({ value }) => (value & mask.value) === 0);
  return (mask) => {
    if (mask.form === 'inverted' || mayClear(mask)) return 'may be the bits outside its field';
    const isSummed = ({ value }: Named): boolean => value !== mask.value && (value & mask.value) === mask.value;
    // Beside RANGE_16G, which is 3, the bits RANGE_4G and RANGE_8G are values too.
    if (!MASK.test(mask.short) && !cores.has(coreOf(familyOf(mask))) && valuesOf.get(familyOf(mask))?.some(isSummed))
      return 'may be a value';
    if (!/^1+0*$/.test(mask.value.toString(2))) return 'is not one run of bits';
    const [low, high, shift] = [lowestBit(mask.value), 31 - Math.clz32(mask.value), shifts.get(stemOf(mask))];
    if (
      shift === undefined &&
      low === 0 &&
      (hints.has(subjectOf(mask.short)) || (isBeforeShift && mask.form !== 'bits'))
    )
      return 'may need a shift';
    if ((shift ?? low) === low) return { lsb: low, msb: high };
    const fits = low === 0 && isBeforeShift && shift! > 0 && high + shift! < 32;
    return fits ? { lsb: shift!, msb: high + shift! } : 'disagrees with its shift';
  };
}

/** A mask around others is their sum, and a bare bit inside a mask is one of its values. Any other overlap loses both. */
function withoutOverlaps(fields: readonly MaskField[], reasons: Reasons): MaskField[] {
  const holds = (a: BitMember, b: BitMember): boolean =>
    a.lsb <= b.lsb && a.msb >= b.msb && a.msb - a.lsb > b.msb - b.lsb;
  const isBare = ({ mask, lsb, msb }: MaskField): boolean => lsb === msb && !MASK.test(mask.short);
  const beats = (a: MaskField, b: MaskField): boolean => {
    if (holds(a, b)) return isBare(b) && a.name !== '';
    if (holds(b, a)) return !isBare(a) || b.name === '';
    return (
      a.lsb === b.lsb && a.msb === b.msb && (isBare(a) === isBare(b) ? a.name === b.name && a.line < b.line : isBare(b))
    );
  };
  return fields.filter((field) => {
    const rival = fields.find(
      (other) => other !== field && other.lsb <= field.msb && other.msb >= field.lsb && !beats(field, other),
    );
    if (rival) reasons.set(field.mask, `overlaps ${rival.mask.name}`);
    return !rival;
  });
}

/** The fields that masks give each register. */
export function placeMasks(chip: HeaderChip, reasons: Reasons): Map<Named, MaskField[]> {
  const { constants, registers, unsettled } = chip;
  const isRegister = new Set(registers);
  const others = constants.filter((constant) => !isRegister.has(constant));
  const usesMarks = registers.every(({ short }) => isMarked(short));
  const numbers = others.filter(({ short, form }) => form === 'hex' || (form === 'number' && isMarked(short)));
  const doubtful = [...numbers.map(({ short }) => short), ...unsettled].filter(
    (short) => !MASK.test(short) && (!usesMarks || isMarked(short)),
  );
  const ownerOf = ownerFinder(registers, doubtful);
  const bitsOf = bitsFinder(chip);
  const owners = new Map(others.map((constant) => [constant, ownerOf(stemOf(constant))]));
  // FIFO_EN need not be in FIFO if there is a FIFO_CTRL.
  const families = new Set(registers.flatMap(({ short }) => stemsOf(coreOf(short).replace(/_\d+$/, ''))));
  // `1 << 4` beside `2 << 4` is a value.
  const valueShifts = new Set(
    others.flatMap((other) =>
      other.form === 'shifted' && other.value > 0 ? `${owners.get(other)?.register.name} ${other.shift}` : [],
    ),
  );
  const paragraphs = runsOf(constants, (next, last) => next.line <= last.line + 1);

  const placed: (MaskField & { register: Named })[] = [];
  let above: Named | undefined;
  // Whether every constant since the register `above` is named after it.
  let isUnbroken = false;
  for (const paragraph of paragraphs) {
    const neighbours = groupBy(
      paragraph.filter((mask) => owners.has(mask) && isMask(mask)),
      (mask) => owners.get(mask)?.register,
    );
    paragraph.forEach((mask, i) => {
      if (isRegister.has(mask)) return void ([above, isUnbroken] = [mask, true]);
      isUnbroken &&= owners.get(mask)?.register === above;
      if (!isMask(mask)) return;
      const owner = owners.get(mask);
      if (!owner) return void reasons.set(mask, 'names no register');
      const { register, rest, isSure } = owner;
      const core = coreOf(register.short);
      const isSpelledOut = core !== register.short && mask.short.startsWith(register.short);
      const isInDoubt =
        !(above === register && (isUnbroken || above.line >= paragraph[0]!.line)) &&
        !isSpelledOut &&
        (isTopic(core) ||
          families.has(core) ||
          (!!above && above.line >= paragraph[0]!.line && above !== registers.at(-1)) ||
          (neighbours.has(undefined) && (neighbours.get(register)!.length === 1 || rest === '')));
      const previous = paragraph[i - 1];
      // REG_STATUS_MASK may be the register that masks the interrupts of REG_STATUS.
      const mayBeAddress =
        mask.form === 'hex' &&
        ((rest === '' && (isMarked(mask.short) || stemOf(mask) === register.short)) ||
          (!!above && previous === above && mask.value > 4 && mask.value - above.value === 1));
      const isValue =
        !MASK.test(mask.short) && mask.shift !== undefined && valueShifts.has(`${register.name} ${mask.shift}`);
      const bits = bitsOf(mask);
      if (isInDoubt || !isSure || (rest === '' && !MASK.test(mask.short)))
        reasons.set(mask, `may not be in ${register.name}`);
      else if (mayBeAddress || isValue) reasons.set(mask, `may be ${isValue ? 'a value' : 'an address'}`);
      else if (typeof bits === 'string') reasons.set(mask, bits);
      else
        placed.push({
          register,
          mask,
          line: mask.line,
          name: rest.replace(/^(BIT|MASK)_(?=[A-Z])|_BIT$/, ''),
          ...bits,
        });
    });
  }
  const result = new Map<Named, MaskField[]>();
  for (const [register, fields] of groupBy(placed, (field) => field.register)) {
    if (fields.length <= MAX_MASKS) result.set(register, withoutOverlaps(fields, reasons));
    else for (const { mask } of fields) reasons.set(mask, `is one of more than ${MAX_MASKS} masks of its register`);
  }
  return result;
}
