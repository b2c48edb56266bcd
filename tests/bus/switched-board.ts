import { BusError } from 'chipreg';
import { turn } from '../support/access';
import { hexOf } from '../support/bytes';

/** The chips on one stretch of wire, by address: a switch, or a chip's memory. */
type Segment = Record<number, Switch | number[]>;

/** A switch that connects channel `n` while bit `n` of its only register is set. */
export class Switch {
  control = 0;
  constructor(readonly channels: Record<number, Segment>) {}
}

function answering(segment: Segment, address: number): (Switch | number[])[] {
  const connected = Object.values(segment).flatMap((chip) =>
    chip instanceof Switch ? Object.entries(chip.channels).filter(([n]) => chip.control & (1 << Number(n))) : [],
  );
  return [...(segment[address] ? [segment[address]] : []), ...connected.flatMap(([, s]) => answering(s, address))];
}

/** An open-drain bus: every connected chip at an address takes a write, and a read is the AND of their replies. */
export function switchedBoard(root: Segment) {
  const log: string[] = [];
  const reach = (address: number, what: string) => {
    const chips = answering(root, address);
    log.push(`${hexOf([address])} ${chips.length > 0 ? what : 'no-ack'}`);
    if (chips.length === 0) throw new BusError('no-ack', 'Nothing answered.');
    return chips;
  };
  const read = (address: number, register: number, length: number) => {
    const memories = reach(address, 'R').map((chip) => (chip instanceof Switch ? [chip.control] : chip));
    return Uint8Array.from({ length }, (_, i) => memories.reduce((all, memory) => all & memory[register + i], 0xff));
  };
  const write = (address: number, register: number, data: Uint8Array) => {
    for (const chip of reach(address, `W ${hexOf(data)}`)) {
      if (chip instanceof Switch) chip.control = data[0];
      else data.forEach((byte, i) => (chip[register + i] = byte));
    }
  };
  const bus = {
    concurrent: true,
    read,
    write,
    readAsync: (...call: Parameters<typeof read>) => turn().then(() => read(...call)),
    writeAsync: (...call: Parameters<typeof write>) => turn().then(() => write(...call)),
  };
  return { bus, wire: () => log.splice(0) };
}
