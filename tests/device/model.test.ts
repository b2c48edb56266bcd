// Random operations with faults, over random maps, against a chip that is modelled bit by bit and shares no code with
// the library: no bit changes unasked, no flag is lost, no unsafe register is read unasked.
import {
  Bit,
  Bits,
  BusError,
  ClearOnRead,
  dumpDevice,
  Overlay,
  ReadOnly,
  register,
  SelfClearing,
  Split,
} from 'chipreg';
import { WriteOneToClear, WriteOnly, WriteZeroToClear } from 'chipreg';
import { seeded } from '../support/bytes';
import { define } from '../support/rig';

const MODIFIERS = {
  rw: [],
  ro: [ReadOnly],
  wo: [WriteOnly],
  w1c: [WriteOneToClear],
  w0c: [WriteZeroToClear],
  sc: [SelfClearing],
  cor: [ClearOnRead],
};
const FLAGS = ['w1c', 'w0c', 'sc', 'cor'];
const PAGE_REGISTER = 0x7f;

type Random = (bound: number) => number;
/** `expected` is what the test has asked for or raised; `value` is what the bus traffic has made of the bit. */
type ChipBit = { kind: string; value: number; expected: number; home: ChipRegister };
type ChipRegister = { handle: any; bits: ChipBit[]; kinds: Set<string>; fields: ChipField[] };
type ChipField = { name: string; kind: string; bits: ChipBit[]; decorators: any[] };

function randomChip(random: Random) {
  const pick = <T>(choices: T[]) => choices[random(choices.length)];
  const addressing = pick(['byte', 'register'] as const);
  const pages = pick([[undefined], [0, 1, 3]]);
  const registers: ChipRegister[] = [];
  const fields: ChipField[] = [];
  const addField = (kind: string, bits: ChipBit[], ...decorators: any[]) => {
    const field = { name: `f${fields.length}`, kind, bits, decorators: [...MODIFIERS[kind], ...decorators] };
    fields.push(field);
    return field;
  };
  for (const page of pages) {
    for (let address = 0, left = 2 + random(4); left > 0; left--) {
      const width = 1 + random(3);
      const kinds = pick([['rw'], ['wo'], ['rw', 'ro'], Object.keys(MODIFIERS), Object.keys(MODIFIERS)]);
      const reset = random(2 ** (8 * width));
      const handle = register(address, {
        page,
        width,
        reset,
        byteOrder: pick(['big', 'little']),
        cache: random(3) === 0,
      });
      const home: ChipRegister = { handle, bits: [], kinds: new Set(), fields: [] };
      while (home.bits.length < width * 8) {
        const lsb = home.bits.length;
        const kind = lsb > 0 && random(5) === 0 ? 'undeclared' : pick(kinds);
        const size = FLAGS.includes(kind) ? 1 : Math.min(1 + random(10), width * 8 - lsb);
        const bits = Array.from({ length: size }, () => ({ kind, value: 0, expected: 0, home }));
        home.bits.push(...bits);
        if (kind === 'undeclared') continue;
        home.kinds.add(kind);
        home.fields.push(
          addField(kind, bits, FLAGS.includes(kind) ? Bit(handle, lsb) : Bits(handle, lsb, lsb + size - 1)),
        );
      }
      home.bits.forEach((bit, i) => {
        if (bit.kind === 'undeclared') bit.kind = isWriteOnly(home) ? 'wo' : 'rw';
        bit.value = bit.expected = bit.kind === 'wo' ? (reset >> i) & 1 : bit.kind === 'sc' ? 0 : random(2);
      });
      registers.push(home);
      address += (addressing === 'byte' ? width : 1) + pick([0, 0, 0, 1]);
    }
  }
  const plain = fields.filter(({ kind }) => kind === 'rw');
  for (let i = 0; i + 1 < plain.length; i += 4) {
    const parts = [plain[i], plain.at(-1)!].map(({ bits }) => {
      const lsb = bits[0].home.bits.indexOf(bits[0]);
      return [bits[0].home.handle, lsb, lsb + bits.length - 1] as const;
    });
    addField('rw', [...plain.at(-1)!.bits, ...plain[i].bits], Overlay, Split(parts));
  }
  const pageSelect = pages.length > 1 ? { register: PAGE_REGISTER, lsb: 2, msb: 3 } : undefined;
  const maxTransfer = pick([undefined, addressing === 'byte' ? 2 : 3, 5]);
  return { registers, fields, options: { addressing, pageSelect, maxTransfer } };
}

const isWriteOnly = ({ kinds }: ChipRegister) => kinds.size === 1 && kinds.has('wo');
const valueOf = (bits: ChipBit[], side: 'value' | 'expected') =>
  bits.reduce((sum, bit, i) => sum + bit[side] * 2 ** i, 0);

function simulate({ registers, options }: ReturnType<typeof randomChip>, random: Random) {
  const state = {
    pageByte: 0xa1 | (random(4) << 2),
    asked: new Set<ChipRegister>(),
    triggers: new Set<ChipBit>(),
    faultIn: -1,
    problems: [] as string[],
  };
  function bytesAt(start: number, length: number) {
    if (length > (options.maxTransfer ?? Infinity)) state.problems.push('transfer too long');
    const here = registers.filter(
      ({ handle }) => (handle.page ?? (state.pageByte >> 2) & 3) === ((state.pageByte >> 2) & 3),
    );
    return Array.from({ length }, (_, i) => {
      const isIn = ({ handle: { address, width } }) =>
        options.addressing === 'byte'
          ? start + i >= address && start + i < address + width
          : address === start && width === length;
      const home = here.find(isIn);
      if (!home) state.problems.push(`undeclared byte ${start}+${i}`);
      const offset = start + i - home!.handle.address;
      const significance = home!.handle.byteOrder === 'big' ? home!.handle.width - 1 - offset : offset;
      return home!.bits.slice(significance * 8, significance * 8 + 8);
    });
  }
  const fault = () => {
    if (state.faultIn-- === 0) throw new BusError('io', 'injected');
  };
  const read = (_: number, start: number, length: number) => {
    fault();
    if (start === PAGE_REGISTER) return [state.pageByte];
    return bytesAt(start, length).map((bits) => {
      const { home } = bits[0];
      if (isWriteOnly(home) || (home.kinds.has('cor') && !state.asked.has(home)))
        state.problems.push(`unsafe read at ${start}`);
      const byte = bits.reduce((sum, bit, i) => sum | ((bit.kind === 'wo' ? random(2) : bit.value) << i), 0);
      for (const bit of bits) if (bit.kind === 'cor') bit.value = 0;
      // An event between a read and the write after it is the one that read-modify-write loses.
      for (const bit of bits)
        if (bit.kind.endsWith('c') && bit.kind !== 'sc' && racing.has(bit)) bit.value = bit.expected = 1;
      return byte;
    });
  };
  const racing = new Set<ChipBit>();
  const write = (_: number, start: number, data: Uint8Array) => {
    const isPage = start === PAGE_REGISTER;
    // A page selection may take effect although it is reported as failed.
    if (isPage && random(2)) state.pageByte = data[0];
    fault();
    if (isPage) return void (state.pageByte = data[0]);
    bytesAt(start, data.length).forEach((bits, at) =>
      bits.forEach((bit, i) => {
        const sent = (data[at] >> i) & 1;
        if (bit.kind === 'rw' || bit.kind === 'wo') bit.value = sent;
        if ((bit.kind === 'w1c' && sent) || (bit.kind === 'w0c' && !sent)) bit.value = 0;
        if (bit.kind === 'sc' && sent) state.triggers.add(bit);
      }),
    );
  };
  return {
    state,
    racing,
    bus: { read, write, readAsync: async (a, b, c) => read(a, b, c), writeAsync: async (a, b, c) => write(a, b, c) },
  };
}

async function run(seed: number) {
  const random = seeded(seed * 7919 + 1);
  const chip = randomChip(random);
  const { registers, fields } = chip;
  const { state, racing, bus } = simulate(chip, random);
  const device = new (define(Object.fromEntries(fields.map((field) => [field.name, field.decorators])), chip.options))(
    bus,
    0x40,
  );
  const allBits = registers.flatMap(({ bits }) => bits);
  const some = (kinds: string[]) => {
    const candidates = fields.filter(({ kind }) => kinds.includes(kind));
    return candidates.length === 0
      ? []
      : [...new Set(Array.from({ length: 1 + random(4) }, () => candidates[random(candidates.length)]))];
  };

  async function readSome(chosen: ChipField[]) {
    const names = chosen.map(({ name }) => name);
    const values =
      names.length === 1 && random(2)
        ? { [names[0]]: device[names[0]] }
        : await device[random(2) ? 'readFields' : 'readFieldsAsync'](...names);
    expect(chosen.map(({ name }) => Number(values[name]))).toEqual(chosen.map(({ bits }) => valueOf(bits, 'expected')));
    for (const { kind, bits } of chosen) if (kind === 'cor') bits[0].expected = 0;
  }

  async function writeSome(chosen: ChipField[], wanted: Map<ChipBit, number>) {
    const narrowest = new Map<ChipBit, number>();
    const entries = chosen.map(({ name, kind, bits }) => {
      const raw = kind === 'sc' ? 1 : FLAGS.includes(kind) ? 0 : random(2 ** bits.length);
      bits.forEach((bit, i) => {
        // Of two fields that overlap the narrower wins, or else the last named.
        if (bits.length > (narrowest.get(bit) ?? Infinity)) return;
        narrowest.set(bit, bits.length);
        wanted.set(bit, kind === 'sc' ? 0 : (raw >> i) & 1);
      });
      return [name, FLAGS.includes(kind) ? raw === 1 : raw] as const;
    });
    for (const bit of allBits) if (!wanted.has(bit) && random(4) === 0) racing.add(bit);
    if (entries.length === 1 && random(2)) device[entries[0][0]] = entries[0][1];
    else await device[random(2) ? 'writeFields' : 'writeFieldsAsync'](Object.fromEntries(entries));
    expect(chosen.filter(({ kind, bits }) => kind === 'sc' && !state.triggers.has(bits[0]))).toEqual([]);
  }

  function writeRaw({ handle, bits }: ChipRegister, wanted: Map<ChipBit, number>) {
    const sent = bits.map(({ kind }) => (kind === 'w0c' ? 1 : FLAGS.includes(kind) ? 0 : random(2)));
    bits.forEach((bit, i) => ['rw', 'wo'].includes(bit.kind) && wanted.set(bit, sent[i]));
    const data = Array.from({ length: handle.width }, (_, at) =>
      parseInt(
        sent
          .slice(at * 8, at * 8 + 8)
          .reverse()
          .join(''),
        2,
      ),
    );
    device.writeRegister(handle, handle.byteOrder === 'big' ? data.reverse() : data);
  }

  for (let step = 0; step < 60; step++) {
    for (const bit of allBits) {
      if (['w1c', 'w0c', 'cor'].includes(bit.kind) && random(8) === 0) bit.value = bit.expected = 1;
      if (bit.kind === 'ro' && !bit.home.handle.cache) bit.value = bit.expected = random(2);
    }
    const operation = random(10);
    const chosen =
      operation < 4
        ? some(['rw', 'ro', 'w1c', 'w0c', 'sc', 'cor'])
        : operation < 8
          ? some(['rw', 'wo', 'w1c', 'w0c', 'sc'])
          : [];
    const wanted = new Map<ChipBit, number>();
    Object.assign(state, {
      asked: new Set(chosen.flatMap(({ bits }) => bits.map(({ home }) => home))),
      triggers: new Set(),
      faultIn: random(4) ? -1 : random(4),
    });
    racing.clear();
    let hasFailed = false;
    try {
      if (operation < 4) await readSome(chosen);
      else if (operation < 8) await writeSome(chosen, wanted);
      else if (operation < 9) writeRaw(registers[random(registers.length)], wanted);
      else dumpDevice(device);
    } catch (error) {
      if (!(error instanceof BusError && error.message.includes('injected'))) throw error;
      hasFailed = true;
    }
    // After a failure, each assigned bit may hold its old value or its new one.
    for (const [bit, value] of wanted) if (!hasFailed || bit.value === value) bit.expected = value;
    const changed = allBits.filter((bit) => bit.kind !== 'cor' && bit.value !== bit.expected);
    if (changed.length > 0) state.problems.push(`bits changed unasked: ${changed.map(({ kind }) => kind)}`);
    if ([...state.triggers].some((bit) => !wanted.has(bit))) state.problems.push('triggered unasked');
    if ((state.pageByte & ~0x0c) !== 0xa1) state.problems.push("the page register's other bits changed");
    expect({ seed, step, problems: state.problems }).toEqual({ seed, step, problems: [] });
  }
}

test.each([0, 100, 200])('a hundred random maps from seed %i keep every promise', async (first) => {
  for (let seed = first; seed < first + 100; seed++) await run(seed);
});
