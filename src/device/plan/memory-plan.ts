import type { WireKind } from '../../bus/protocol/frames';
import type { Cell, Layout, Memory } from '../../map/layout';
import { addressOfBlock, blockSizeOf } from '../../map/memories';
import type { RawPlan } from './raw-plan';
import { toTransfer } from './transfers';

/** Some bytes of a memory to move, and the chip that has it. */
export interface MemoryRange {
  readonly op: 'read' | 'write';
  readonly offset: number;
  readonly length: number;
  readonly wire: WireKind;
  readonly address: number;
}

/** A plan of no transfers that clashes with every other access, and may pause. It stands for a memory's call in the queue. */
export function turnOfMemory({ name }: Memory): RawPlan {
  return { label: name, transfers: [], flagGuards: undefined, footprint: undefined, pauses: true };
}

/**
 * One plan for each transfer of a range, with its place in the range. None crosses a block, and no write a page. They are
 * made one by one, since a call may have millions.
 */
export function* planMemory(layout: Layout, memory: Memory, range: MemoryRange): Generator<[RawPlan, at: number]> {
  const { op, offset, length, wire } = range;
  const { protocol, writePage } = memory;
  const [limit, block] = [layout.limitOf(protocol, op), blockSizeOf(memory, wire, op)];
  const page = (op === 'write' && writePage) || block;
  const span = { page: undefined, address: 0, cells: [], protocol, writeShift: 0 };
  const transfer = toTransfer(layout, span);
  let cells: Cell[] = [];
  for (let at = 0; at < length; at += cells.length) {
    const from = offset + at;
    const size = Math.min(length - at, limit, block - (from % block), page - (from % page));
    if (size !== cells.length) cells = Array<Cell>(size).fill(layout.cells[0]!);
    const chipAddress = memory.chipAddress
      ? addressOfBlock(memory, range.address, Math.floor(from / block))
      : undefined;
    yield [{ ...turnOfMemory(memory), transfers: [{ ...transfer, address: from % block, cells, chipAddress }] }, at];
  }
}
