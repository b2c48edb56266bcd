// The builds of 1246acd and e11ffea each recorded this program, and sent different traffic. Never record it again.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Bit, Bits, Chip, Device, ReadOnly, register, withRetry, type AnyBus } from 'chipreg';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';

const SETTINGS = register(0x20, { cache: true, reset: 0x85 });

@Chip({ address: 0x40, pageSelect: { register: 0x7f, lsb: 0, msb: 1 } })
class Banked extends Device {
  @Bits(register(0x01, { page: 1, reset: 11 }), 0, 7) paged!: number;
  @Bits(register(0x01, { page: 0, reset: 22 }), 0, 7) other!: number;
  @Bits(register(0x10, { reset: 33 }), 0, 7) unpaged!: number;
  @Bits(SETTINGS, 0, 3) gain!: number;
  @ReadOnly @Bit(SETTINGS, 7) readonly locked!: boolean;
}

async function program(bus: AnyBus) {
  const [a, b] = [new Banked(bus), new Banked(bus)];
  return [
    a.readFields('paged', 'unpaged'),
    await a.readFieldsAsync('other', 'unpaged'),
    a.readFields('unpaged', 'locked'),
    b.other,
    a.other,
  ];
}

const saved = (release: string) =>
  JSON.parse(readFileSync(join(__dirname, `../fixtures/recording-${release}-release-order.json`), 'utf8'));

test.each(['first', 'second'])("the %s release's recording replays", async (release) => {
  for (const wrap of [(bus: AnyBus) => bus, withRetry]) {
    const bus = new ScriptedBus(saved(release));
    expect(await program(wrap(bus))).toEqual([
      { paged: 11, unpaged: 33 },
      { other: 22, unpaged: 33 },
      { unpaged: 33, locked: true },
      22,
      22,
    ]);
    bus.done();
  }
});

test('a list of steps has one order', async () => {
  await expect(program(new ScriptedBus(saved('first').steps))).rejects.toThrow('Step 1 expected');
});

test('no read passes from one call to another', () => {
  expect(() => new Banked(new ScriptedBus(saved('first'))).unpaged).toThrow('Step 1 expected');
});

test('a recording that is made today has one order', () => {
  const mock = new MockBus();
  mock.attach(0x40, Banked);
  const recorder = new RecordingBus(mock);
  new Banked(recorder).readFields('locked', 'unpaged');
  expect(() => new Banked(new ScriptedBus(recorder.toJSON())).readFields('unpaged', 'locked')).toThrow(
    'Step 1 expected',
  );
});

test("a fresh recording of paged writes alone is not taken for an earlier release's", () => {
  @Chip({ address: 0x40, pageSelect: { register: 0x7f, lsb: 0, msb: 7 } })
  class Paged extends Device {
    @Bits(register(1, { page: 1 }), 0, 7) level!: number;
  }
  const bus = new MockBus();
  bus.attach(0x40, Paged);
  const recorder = new RecordingBus(bus);
  const recorded = new Paged(recorder);
  recorded.level = 1;
  recorded.invalidateCache();
  recorded.level = 2;

  const replayed = new Paged(new ScriptedBus(JSON.stringify(recorder)));
  replayed.level = 1;
  expect(() => (replayed.level = 2)).toThrow(/Step 3 expected a write of \[01\] to register 0x7f/);
});
