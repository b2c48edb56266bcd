/**
 * Every way in which today's build may differ from a release. A difference that is not here fails the run, and so does
 * an entry that no longer differs. Add one only for a wrong result that is now right, or with a step in docs/upgrading.md.
 */
import type { Facts } from './divergence';

export type Accepted = {
  readonly releases: string[];
  /** Whole names of the release's tests, each of which must fail. */
  readonly tests?: string[];
  /** Recognises the step in which a random program differs. */
  readonly programs?: (facts: Facts) => boolean;
  /** The recordings of those programs must replay all the same. */
  readonly stillReplays?: boolean;
} & ({ readonly corrects: string } | { readonly upgrade: string });

const is = (name: string) => (decorator: any) => decorator.call === name;

export const ACCEPTED: Accepted[] = [
  {
    releases: ['1246acd'],
    corrects: 'A page and cached bytes outlived a fault, though the chip may have lost power.',
    programs: ({ followsFault, looksFirst, registers }) =>
      followsFault && looksFirst && registers.some(({ page, cache }) => cache || page !== undefined),
  },
  {
    releases: ['1246acd'],
    corrects: 'Read-only bits, which the chip changes, came from the cache of a register that has writable ones.',
    programs: ({ looksFirst, registers, fieldsAt }) =>
      looksFirst && registers.some(({ address, cache }) => cache && fieldsAt(address).flat().includes('ReadOnly')),
    tests: [
      'is read once, even as a gap in a burst',
      'stays true through an overlay, cold or warm',
      'stays true through a split, cold or warm',
      'stays true through a raw write, cold or warm',
    ].map((name) => `device/pages-and-cache.test.ts: a cached register ${name}`),
  },
  {
    releases: ['1246acd'],
    corrects: 'Where the fields of one writeFields overlap, the order of the keys decided what was written.',
    programs: ({ action, named }) =>
      action.startsWith('writeFields') && named.length > 1 && named.flat().includes('Overlay'),
    tests: [0, 100, 200].map(
      (seed) => `device/model.test.ts: a hundred random maps from seed ${seed} keep every promise`,
    ),
  },
  {
    releases: ['1246acd'],
    corrects: 'Bytes that were cached while their guard did not hold, or was not read, later passed as valid.',
    programs: ({ looksFirst, registers, fieldsAt }) =>
      looksFirst && registers.some(({ address, cache }) => cache && fieldsAt(address).flat().some(is('ValidWhen'))),
  },
  {
    releases: ['1246acd'],
    corrects: 'A field was written before the guard that the same call assigns, so in the wrong mode.',
    programs: ({ assignsGuard }) => assignsGuard,
  },
  {
    releases: ['1246acd'],
    corrects: 'The parts of a split value were read apart where one burst can hold them, so the value could tear.',
    programs: ({ looksFirst, readsLonger, named }) => looksFirst && readsLonger && named.flat().some(is('Split')),
  },
  {
    releases: ['1246acd'],
    corrects: 'A property access beside one plain async transfer was refused as busy.',
    tests: ['bus/i2c.test.ts: closing lets the transfer in flight finish, and refuses the rest'],
  },
  {
    releases: ['1246acd'],
    corrects: 'One address that had no safe probe made scan throw, and lose the chips at the others.',
    tests: ['bus/i2c.test.ts: scan does not fall back on a probe that is unsafe'],
  },
  {
    releases: ['1246acd'],
    upgrade: 'A test that needs a blank Bme280 mock sets the calibration to zeros.',
    tests: ['drivers/sensors.test.ts: Bme280 refuses another chip before it writes, and a blank calibration'],
  },
  {
    releases: ['1246acd'],
    upgrade: 'In a step list or an expected log, put the registers without a page first among the reads of a call.',
    programs: ({ looksFirst, registers }) =>
      looksFirst && new Set(registers.map(({ page }) => page === undefined)).size === 2,
    stillReplays: true,
  },
  {
    releases: ['e11ffea'],
    corrects: 'A replay made up replies for a step list or a fresh recording, so that a wrong driver passed.',
    tests: [
      'drivers/valid-time.test.ts: Pcf8523 a recording of setTime from before it looked at the switch-over still replays',
      'drivers/changes-of-state.test.ts: Mpu6050 replays a recording that has one range only before wake()',
      'drivers/changes-of-state.test.ts: Mpu6050 replays a recording that has both ranges only before wake()',
    ],
  },
  {
    releases: ['e11ffea'],
    corrects: 'An ADXL345 with 32 samples in its FIFO was said to have overflowed, though its overrun bit was clear.',
    tests: ['drivers/parts.test.ts: Adxl345 the FIFO gives a record to each transfer, and tells of an overflow'],
  },
  {
    releases: ['e11ffea'],
    corrects: 'Scd4x gave up after two refusals, which a chip that was left powered down gives too.',
    tests: ['drivers/air-sensors.test.ts: Scd4x reports a chip that is not there'],
  },
  {
    releases: ['e11ffea'],
    upgrade: 'A program that opens every exported driver on I2C leaves out SpiFlash, which the release did not have.',
    tests: ["decode/decoder.test.ts: SpiFlash: its dump's traffic decodes to the dump's values, unmarked"],
  },
  {
    releases: ['e11ffea'],
    upgrade: 'generate reads a C header, which it refused.',
    tests: ['generate/samples.test.ts: c-header.h without flags is refused'],
  },
  {
    releases: ['e11ffea'],
    corrects: "A subclass that overrode a cached register's only field, with a bare address, got stale values.",
    tests: [
      'map/state-definitions.test.ts: a subclass inherits the options of a register whose only handle it overrides',
    ],
  },
  {
    releases: ['e11ffea'],
    corrects: "A subclass of the first release that set its base's byte order by @Chip was refused.",
    tests: ["map/state-definitions.test.ts: a subclass may not change a wide register's byte order by @Chip"],
  },
];
