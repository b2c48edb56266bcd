/**
 * Works out how the bits of each cell behave, from the fields that cover them. An overlay is only a view: where it
 * disagrees with the field under it, that field decides.
 */
import type { OpenCell } from './cells';
import type { Effect } from './declarations';
import type { Field, FieldTraits, Register } from './layout';
import { bitsTakenByFraming } from './rules/addresses';

/** Gives a mask for each cell, of the bits that belong to a field that passes a test. */
type BitsWhere = (test: (traits: FieldTraits, field: Field) => boolean) => Uint8Array;

function applyAccess(cells: readonly OpenCell[], registers: readonly Register[], bitsWhere: BitsWhere): void {
  const plain = bitsWhere(({ access, overlay }) => access === 'read-write' && !overlay);
  const readOnly = bitsWhere(({ access }) => access === 'read-only');
  const writeOnly = bitsWhere(({ access }) => access === 'write-only');
  const underlying = bitsWhere(({ overlay }) => !overlay);
  const viewed = bitsWhere(({ access }) => access === 'read-write');
  for (const cell of cells) {
    const writable = plain[cell.index]! | (viewed[cell.index]! & ~underlying[cell.index]!);
    cell.readOnly = readOnly[cell.index]! & ~writable;
    cell.writeOnly = writeOnly[cell.index]! & ~plain[cell.index]!;
  }
  // A read-only field over a write-only register is a result, such as a port's pins. Reading it does not give back what
  // was written, so its bits count as write-only too.
  const isResult = ({ access, overlay }: FieldTraits, { pieces }: Field): boolean =>
    access === 'read-only' && (overlay || pieces.some(({ index, mask, shift }) => writeOnly[index]! & (mask << shift)));
  const results = bitsWhere(isResult);
  const readBack = bitsWhere((traits, field) => traits.access !== 'write-only' && !isResult(traits, field));
  for (const register of registers) {
    const has = (bits: Uint8Array): boolean => register.cells.some(({ index }) => bits[index]);
    if (!has(writeOnly) || has(readBack)) continue;
    for (const { index } of register.cells) cells[index]!.writeOnly |= results[index]!;
  }
}

/** Marks the cells that must not be read unasked, and those whose last value is kept. */
function applyHazards(cells: readonly OpenCell[], registers: readonly Register[], fields: readonly Field[]): void {
  const hasFields = new Set<Register>();
  const isRead = new Set<Register>();
  for (const { traits, parts } of fields) {
    for (const { register } of parts) {
      hasFields.add(register);
      if (traits.access !== 'write-only') isRead.add(register);
      if (traits.options.order && parts.length > 1)
        for (const { index } of register.cells) cells[index]!.isOrdered = true;
    }
  }
  const readable = new Uint8Array(cells.length);
  readable[0] = 1;
  for (const register of registers) {
    // Reading any byte of a register of bits may clear its flags; a block merely spans the bytes that do.
    const clearsAll = register.kind === 'bits' && register.cells.some((cell) => cell.clearOnRead);
    for (const cell of register.cells as OpenCell[]) {
      if (isRead.has(register) || !hasFields.has(register)) readable[cell.index] = 1;
      if (register.kind === 'fifo') cell.hazard = 'fifo';
      else if (hasFields.has(register) && (clearsAll || cell.clearOnRead || register.readHasEffect)) {
        cell.hazard ??= 'clear-on-read';
      }
      cell.cached ||= register.cache;
      cell.isLearnt ||= register.cache || !!register.stated.remember;
    }
  }
  for (const cell of cells) {
    if (readable[cell.index]) continue;
    cell.writeOnly = 0xff;
    cell.hazard ??= 'write-only';
  }
}

/** Works out what a write to a neighbouring field must send in the bits of flags, triggers and resets. */
function applyEffects(cells: readonly OpenCell[], bitsWhere: BitsWhere): void {
  const isData = ({ access, overlay }: FieldTraits): boolean => !overlay && access !== 'read-only';
  const data = bitsWhere(isData);
  // A block takes its bytes wholesale, so it says nothing of the flags among them.
  const bitData = bitsWhere((traits) => isData(traits) && traits.kind !== 'block');
  /** The bits with a trait, but not where only an overlay has it and `under` says otherwise. */
  const inForce = (test: (traits: FieldTraits) => boolean, under: Uint8Array): Uint8Array => {
    const own = bitsWhere((traits) => test(traits) && !traits.overlay);
    return bitsWhere(test).map((bits, i) => (bits & ~under[i]!) | own[i]!);
  };
  const has = (effect: Effect) => (traits: FieldTraits) => traits.effects.includes(effect);
  const [byOne, byZero] = [bitsWhere(has('writeOneToClear')), bitsWhere(has('writeZeroToClear'))];
  const [writeOne, writeZero] = [inForce(has('writeOneToClear'), bitData), inForce(has('writeZeroToClear'), bitData)];
  const selfClearing = inForce(has('selfClearing'), data);
  const [clearOnRead, unwritten] = [bitsWhere(has('clearOnRead')), inForce(has('clearOnRead'), bitData)];
  const remembered = bitsWhere((traits) => traits.kind === 'bit' && has('clearOnRead')(traits));
  const resets = inForce(({ resetsChip }) => resetsChip, data);
  const whenSet = bitsWhere(({ resetsChip, options }) => resetsChip && !options.invert);
  const whenClear = bitsWhere(({ resetsChip, options }) => resetsChip && !!options.invert);
  const moving = bitsWhere(
    ({ effects, resetsChip, readHasEffect }) => effects.length > 0 || resetsChip || readHasEffect,
  );
  for (const cell of cells) {
    const i = cell.index;
    cell.writeOneToClear = writeOne[i]!;
    cell.writeZeroToClear = writeZero[i]!;
    cell.selfClearing = selfClearing[i]!;
    cell.clearOnRead = clearOnRead[i]!;
    cell.remembered = remembered[i]!;
    cell.acknowledgedByOne = byOne[i]!;
    cell.acknowledgedByZero = byZero[i]!;
    cell.resetsWhenSet = whenSet[i]!;
    cell.resetsWhenClear = whenClear[i]!;
    cell.idle = writeZero[i]! | (resets[i]! & whenClear[i]!);
    cell.preserved = 0xff & ~(writeOne[i]! | writeZero[i]! | selfClearing[i]! | unwritten[i]! | resets[i]!);
    cell.volatile = moving[i]!;
  }
}

/**
 * Marks the bits that the cache must never serve. Read-only bits beside writable ones are status, which the chip
 * changes; a wholly read-only register is a constant.
 */
function applyVolatility(cells: readonly OpenCell[], registers: readonly Register[], bitsWhere: BitsWhere): void {
  const writable = bitsWhere(({ access }) => access !== 'read-only');
  for (const register of registers) {
    const isMixed = register.cells.some(({ index, readOnly }) => writable[index]! & ~readOnly);
    if (isMixed) for (const cell of register.cells as OpenCell[]) cell.volatile |= cell.readOnly;
  }
  for (const cell of cells) {
    cell.shadowed = cell.preserved & cell.writeOnly;
    cell.preserved &= ~cell.writeOnly;
    cell.volatile |= cell.writeOnly;
  }
}

/** A reset command that has its register to itself resets whatever its value, 0 included. */
function applyResetCommands(cells: readonly OpenCell[], fields: readonly Field[], bitsWhere: BitsWhere): void {
  const others = bitsWhere(({ access, overlay, resetsChip }) => access !== 'read-only' && !overlay && !resetsChip);
  for (const { traits, parts, pieces } of fields) {
    if (!traits.resetsChip || traits.kind === 'bit') continue;
    if (parts.some(({ register }) => register.cells.some(({ index }) => others[index]))) continue;
    for (const { index } of pieces) cells[index]!.resetsOnWrite = true;
  }
}

function applyGuards(cells: readonly OpenCell[], fields: readonly Field[]): void {
  for (const field of fields) {
    if (field.validWhen.length + field.writableWhen.length === 0) continue;
    for (const { index, mask, shift } of field.ownedPieces) {
      cells[index]!.guarded = [...cells[index]!.guarded, { bits: mask << shift, field }];
    }
  }
}

/** Fills in each cell's masks from the fields that cover it. */
export function settleCells(
  cells: readonly OpenCell[],
  registers: readonly Register[],
  fields: readonly Field[],
): void {
  const bitsWhere: BitsWhere = (test) => {
    const bits = new Uint8Array(cells.length);
    for (const field of fields) {
      if (test(field.traits, field))
        for (const { index, mask, shift } of field.ownedPieces) bits[index]! |= mask << shift;
    }
    return bits;
  };
  applyAccess(cells, registers, bitsWhere);
  applyEffects(cells, bitsWhere);
  applyHazards(cells, registers, fields);
  for (const {
    protocol,
    cells: [first],
  } of registers) {
    if (protocol.standsAlone) cells[first!.index]!.preserved &= ~bitsTakenByFraming(protocol, 'write');
  }
  applyVolatility(cells, registers, bitsWhere);
  applyResetCommands(cells, fields, bitsWhere);
  applyGuards(cells, fields);
}
