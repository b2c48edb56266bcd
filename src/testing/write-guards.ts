import type { FieldInfo, FieldPart, RegisterInfo } from '../index';
import type { Slot } from './slot';

/** What `@WritableWhen` makes of one write. */
export interface GuardedWrite {
  /** The bits of a byte that the chip takes. Call it for each byte in turn, just before that byte is written. */
  accepted(slot: Slot): number;
  /** The fields whose bits were dropped so far. */
  readonly refused: ReadonlySet<FieldInfo>;
}

/** The `@WritableWhen` fields of a simulated chip, by the bytes of their registers. */
export class WriteGuards {
  private readonly guarded = new Map<Slot, { field: FieldInfo; part: FieldPart; mask: number }[]>();

  constructor(
    fields: readonly FieldInfo[],
    slotsOf: (register: RegisterInfo) => Slot[],
    private readonly holds: (field: string, value: unknown) => boolean,
  ) {
    for (const field of fields.filter(({ writableWhen }) => writableWhen.length > 0)) {
      for (const part of field.parts) {
        slotsOf(part.register).forEach((slot, i) => {
          const mask = part.mask[i]!;
          this.guarded.set(slot, [...(this.guarded.get(slot) ?? []), { field, part, mask }]);
        });
      }
    }
  }

  /** Starts a write. A guard is judged as the write enters the guarded register, so an earlier register may open it. */
  begin(): GuardedWrite {
    const verdicts = new Map<FieldPart, boolean>();
    const refused = new Set<FieldInfo>();
    const accepted = (slot: Slot): number => {
      let [open, locked] = [0, 0];
      for (const { field, part, mask } of this.guarded.get(slot) ?? []) {
        const isOpen = verdicts.get(part) ?? field.writableWhen.every((guard) => this.holds(guard.field, guard.value));
        verdicts.set(part, isOpen);
        if (isOpen) {
          open |= mask;
        } else {
          locked |= mask;
          refused.add(field);
        }
      }
      // Bits that two fields share, each for its own mode, are taken in either mode.
      return 0xff & (open | ~locked);
    };
    return { accepted, refused };
  }
}
