/** The chips that random programs run on. */
import { hexOf, seeded } from '../support/bytes';
import { load } from './exports';
import type { Program } from './random-program';

/** A bus, and the means to watch and disturb it. A replay has only the bus. */
export interface Bench {
  readonly bus: any;
  /** The transfers since the last call. */
  takeTraffic?(): string[];
  fault?(after: number, kind: string): void;
  spoil?(): void;
  poke?(register: any, bytes: Uint8Array): void;
}

/** Plain memory of our own, so that a change to the mock cannot hide one to the core. */
function memoryBench(core: any, { seed, paged, classes: [{ chip }] }: Program): Bench {
  const cells = new Map<number, number>();
  const traffic: string[] = [];
  let [page, faultIn, faultKind] = [0, -1, 'io'];
  const stride = { byte: 1, word: 2, register: 8 }[chip.addressing as string]!;
  const keyOf = (register: number, i: number) => {
    const at = register * stride + i;
    return paged.includes(Math.floor(at / stride)) ? at + 4096 * page : at;
  };
  const byteAt = (key: number) =>
    cells.get(key) ?? seeded(Math.imul(seed, 0x85ebca6b) ^ Math.imul(key + 1, 0x9e3779b1))(257) & 0xff;
  const note = (line: string) => {
    const fails = faultIn-- === 0;
    traffic.push(fails ? `${line} fails` : line);
    if (fails) throw new core.BusError(faultKind, 'An injected fault.');
  };
  const read = (_: number, register: number, length: number) => {
    note(`R ${hexOf([register])} x${length}`);
    return Uint8Array.from({ length }, (_, i) => (register === 0x7f ? page : byteAt(keyOf(register, i))));
  };
  const write = (_: number, register: number, data: Uint8Array) => {
    note(`W ${hexOf([register, ...data])}`);
    if (register === 0x7f) page = data.at(chip.byteOrder === 'big' ? -1 : 0)! & 3;
    else data.forEach((byte, i) => cells.set(keyOf(register, i), byte));
  };
  const bus = {
    read,
    write,
    readAsync: async (...args: Parameters<typeof read>) => read(...args),
    writeAsync: async (...args: Parameters<typeof write>) => write(...args),
  };
  return {
    bus,
    takeTraffic: () => traffic.splice(0),
    fault: (after, kind) => void ([faultIn, faultKind] = [after, kind]),
    poke: ({ address }, bytes) => bytes.forEach((byte, i) => cells.set(keyOf(address, i), byte)),
  };
}

function mockBench({ MockBus }: any, driver: any): Bench {
  const bus = new MockBus();
  const chip = bus.attach(0x40, driver);
  const lineOf = ({ op, register, data, fault }) =>
    (op === 'read' ? `R ${hexOf([register])} x${data.length}` : `W ${hexOf([register, ...data])}`) +
    (fault ? ' fails' : '');
  return {
    bus,
    takeTraffic: () => bus.transactions.splice(0).map(lineOf),
    fault: (after, kind) => bus.failNext(kind, { after }),
    spoil: () => bus.spoilChecksum(),
    poke: (register, bytes) => void chip.set(register, bytes),
  };
}

/** The bench for a program, on the build in a folder. */
export const benchOf = (folder: string, program: Program, driver: any) =>
  program.onMock ? mockBench(load(folder, 'testing/index'), driver) : memoryBench(load(folder, 'index'), program);
