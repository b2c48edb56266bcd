/** Random programs as plain data, so that two builds can run the same one. A seed always gives the same program. */
import { seeded } from '../support/bytes';

/** A call of one of the package's exports. A bare name is the export itself. */
export type Expression = string | { call: string; args: any[] };
export type Declaration = { chip: Record<string, any>; fields: Record<string, Expression[]> };
/** `get` and `set` use a property, `fault`, `spoil` and `poke` act on the bus or the chip. The rest are methods. */
export type Call = [action: string, ...args: any[]];
export interface Program {
  readonly seed: number;
  /** A class, and perhaps its subclass. */
  readonly classes: Declaration[];
  /** The addresses that mean another register on each page. */
  readonly paged: number[];
  /** Whether it runs on each build's own `MockBus`, and not on plain memory. */
  readonly onMock: boolean;
  readonly retries: boolean;
  readonly calls: Call[];
}

const FIRST = 'pages cache flags writeOnly lists blocks splits overlays guards subclass faults retries raw async mock';
/** What each release adds to what its programs may use. */
const FEATURES = {
  '1246acd': FIRST,
  e11ffea: `${FIRST} commands writeGuards readEffects resets burstWrites words checksums`,
};

const call = (name: string, ...args: any[]) => ({ call: name, args });

export function randomProgram(release: string, seed: number): Program {
  const random = seeded(Math.imul(seed, 0x9e3779b1) | 1);
  const pick = <T>(choices: T[]) => choices[random(choices.length)];
  // Each program has only a few features, so that a difference in one does not hide the others.
  const features = FEATURES[release].split(' ').filter(() => random(3) === 0);
  const has = (feature: string) => features.includes(feature);
  const sometimes = (feature: string, odds = 3) => has(feature) && random(odds) === 0;
  const someBytes = (length: number) => Uint8Array.from({ length }, () => random(256));

  const chip: Declaration['chip'] = { addressing: pick(['byte', 'register']), byteOrder: pick(['big', 'little']) };
  if (random(4) === 0) chip.maxTransfer = 4 + random(3);
  if (has('pages')) chip.pageSelect = { register: 0x7f, lsb: 0, msb: pick([1, 7]) };
  if (has('burstWrites') && chip.addressing === 'byte') chip.burstWrites = true;
  if (has('words') && chip.addressing === 'register') Object.assign(chip, { addressing: 'word', registerWidth: 2 });
  const hasChecksums = has('checksums') && has('mock');
  if (hasChecksums) chip.checksum = call('crc8', { polynomial: 0x31 });

  const fields: Declaration['fields'] = {};
  /** For each name that a call can use, a source of values. */
  const values: Record<string, () => unknown> = {};
  const [commands, switches, parts, registers, paged]: any[][] = [[], [], [], [], []];
  const add = (decorators: Expression[], value?: () => unknown) => {
    const name = `f${Object.keys(fields).length}`;
    fields[name] = decorators;
    if (value) values[name] = value;
    return name;
  };

  function addNumber(place: Expression, lsb: number, size: number, modifiers: Expression[]) {
    const range = 2 ** size;
    const [options, value] = pick<[object, () => unknown]>([
      [{}, () => random(range + 1)],
      [{}, () => random(range)],
      [{ signed: true }, () => random(range) - range / 2],
      [{ scale: 0.25, offset: -3 }, () => random(range * 3) / 12 - 3],
      [{ bigint: true }, () => BigInt(random(range))],
      [{ values: { off: 0, on: 1, auto: range - 1 } }, () => pick(['off', 'on', 'auto'])],
    ]);
    add([...modifiers, call('Bits', place, lsb, lsb + size - 1, options)], value);
    if (modifiers.length === 0) parts.push([place, lsb, lsb + size - 1]);
  }

  function addFields(place: Expression, width: number) {
    const isWriteOnly = sometimes('writeOnly', 4);
    for (let lsb = 0, size; lsb < width * 8; lsb += size + pick([0, 0, 2])) {
      size = Math.min(pick([1, 1, 2, 4, 8, 12]), width * 8 - lsb);
      const modifiers: Expression[] = [];
      if (isWriteOnly || sometimes('writeOnly', 6)) modifiers.push('WriteOnly');
      else if (size === 1 && sometimes('flags', 2))
        modifiers.push(pick(['WriteOneToClear', 'WriteZeroToClear', 'SelfClearing', 'ClearOnRead']));
      else if (size === 1 && sometimes('resets', 6)) modifiers.push('SelfClearing', 'ResetsChip');
      else if (sometimes('readEffects', 8)) modifiers.push('ReadOnly', 'ReadHasEffect');
      else if (random(5) === 0) modifiers.push('ReadOnly');
      else if (switches.length > 0 && sometimes('guards')) modifiers.push(call('ValidWhen', pick(switches), true));
      else if (switches.length > 0 && sometimes('writeGuards'))
        modifiers.push(call('WritableWhen', pick(switches), true));
      if (size > 1) addNumber(place, lsb, size, modifiers);
      else {
        const name = add([...modifiers, call('Bit', place, lsb)], () => random(2) === 0);
        if (modifiers.length === 0) switches.push(name);
      }
    }
    if (sometimes('overlays')) add(['Overlay', call('Bits', place, 0, width * 8 - 1)], () => random(256 ** width));
  }

  for (let address = random(4), left = 2 + random(4); left > 0; left--) {
    const width = chip.registerWidth ?? pick([1, 1, 2, 3]);
    const step = chip.addressing === 'byte' ? width : 1;
    const page = has('pages') ? pick([undefined, 0, 1]) : undefined;
    const place = call('register', address, { width, page, reset: random(256 ** width), cache: sometimes('cache', 2) });
    registers.push([place, width]);
    if (sometimes('lists')) {
      const name = add([call('Repeat', 3, step), call('Bits', place, 1, width * 8 - 2)]);
      for (const i of [0, 1, 2]) values[`${name}[${i}]`] = () => random(256 ** width / 4);
      address += 2 * step;
    } else if (sometimes('blocks')) add([call('Block', place, width)], () => someBytes(width));
    else addFields(place, width);
    address += step + pick([0, 0, 0, 1]);
    if (page !== undefined) for (let at = place.args[0]; at < address; at++) paged.push(at);
  }
  if (has('splits') && parts.length > 1) add(['Overlay', call('Split', [parts.at(-1), parts[0]])], () => random(16));
  if (has('commands')) commands.push(add([call('Command', 0x60)]));

  const classes = [{ chip, fields }];
  if (has('subclass')) {
    const own: Declaration = { chip: {}, fields: { extra: [call('Bits', call('register', 0x50, {}), 0, 7)] } };
    values.extra = () => random(256);
    if (chip.addressing !== 'word' && random(3) === 0) own.chip.byteOrder = pick(['big', 'little']);
    if (switches.length > 0) own.fields[switches[0]] = ['ReadOnly', ...fields[switches[0]]];
    classes.push(own);
  }

  const name = () => pick(Object.keys(values));
  const names = () => [...new Set(Array.from({ length: 1 + random(3) }, name))];
  const method = (base: string) => (sometimes('async', 2) ? `${base}Async` : base);
  function randomCall(): Call {
    const [[place, width], field] = [pick(registers), name()];
    if (sometimes('faults', 8) || sometimes('retries', 8)) return ['fault', random(3), pick(['io', 'no-ack'])];
    if (hasChecksums && random(10) === 0) return ['spoil'];
    if (sometimes('commands', 10)) return [pick(commands)];
    if (sometimes('raw', 6))
      return pick<Call>([
        [method('readRegister'), place, width],
        [method('writeRegister'), place, someBytes(width)],
        ['invalidateCache'],
      ]);
    return pick<() => Call>([
      () => ['get', field],
      () => ['set', field, values[field]()],
      () => [method('readFields'), ...names()],
      () => [method('writeFields'), Object.fromEntries(names().map((name) => [name, values[name]()]))],
      () => ['poke', place, someBytes(width)],
    ])();
  }
  return {
    seed,
    classes,
    paged,
    onMock: has('mock'),
    retries: has('retries'),
    calls: Array.from({ length: 16 }, randomCall),
  };
}
