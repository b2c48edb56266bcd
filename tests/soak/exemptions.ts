/**
 * The faults that a chip cannot reveal. The soak lets exactly these pass.
 *
 * One more is never staged, since no check can see it: a dead line that comes back between a read and the write or the
 * result that rests on it. Only a checksum shows that.
 */
import type { Fault } from './line';

/** A promise that was broken, and what led up to it. */
export interface Breach {
  promise: 'reading' | 'setting' | 'recovery' | 'output' | 'restore';
  chip: any;
  faultsInRun: ReadonlySet<Fault>;
  faultsSinceRestore: ReadonlySet<Fault>;
  /** The runs in a row that failed before this one. */
  runsFailed: number;
  /** The control concerned, if any. */
  control?: string;
  /** Its last assignment went to a dead line. */
  wasAssignedUnheard: boolean;
  /** It holds what it had before an assignment failed. */
  isValueBeforeRejection: boolean;
}

const wrongReadingIn =
  (...faults: Fault[]) =>
  ({ promise, faultsInRun }: Breach) =>
    promise === 'reading' && faults.some((fault) => faultsInRun.has(fault));

const intruded = ({ faultsSinceRestore }: Breach) => faultsSinceRestore.has('otherProgram');

export const EXEMPTIONS: { programs: RegExp; what: string; covers(breach: Breach): boolean }[] = [
  {
    programs: /^(Bh1750|Mcp3008)$/,
    what: 'A line of zeros reads as 0 lx or 0 V',
    covers: wrongReadingIn('zeros'),
  },
  {
    programs: /^Pcf8574$/,
    what: "A line of zeros reads as low pins, and so does another program's write between a job's write and its read",
    covers: wrongReadingIn('zeros', 'otherProgram'),
  },
  {
    programs: /^(Eeprom|Tca9548a)/,
    what: 'A dead line reads as contents or as channels',
    covers: wrongReadingIn('zeros', 'ones'),
  },
  {
    programs: /^Bh1750$/,
    what: 'A loss of power during a measurement reads as 0 lx',
    covers: wrongReadingIn('brownOut', 'unpowered'),
  },
  {
    programs: /^(Ads1115|Bh1750)$/,
    what: "Another program's conversion, started within a job, is taken for the job's",
    covers: wrongReadingIn('otherProgram'),
  },
  {
    programs: /^SpiFlash$/,
    what: "Another program's 4-byte mode, entered within a call, shifts the offsets of that call",
    covers: (breach) => wrongReadingIn('otherProgram')(breach) && breach.chip.offsetBytes === 4,
  },
  {
    programs: /behind a Tca9548a/,
    what: "Another program's channel stays, on a bus that is not shared",
    covers: ({ promise, chip }) => promise === 'reading' && chip.served === 0x01,
  },
  {
    programs: /^Mlx90614$/,
    what: "Another program's emissivity stays, since an EEPROM cell is not kept",
    covers: (breach) => breach.promise === 'setting' && intruded(breach),
  },
  {
    programs: /^Sht3x$/,
    what: 'A heater that another program switched on stays on, since a command is not kept',
    covers: (breach) => ['reading', 'setting'].includes(breach.promise) && intruded(breach) && breach.chip.wasHeated,
  },
  {
    programs: /^Scd4x$/,
    what: "Another program's settings stay, since the chip hides them while it measures",
    covers: (breach) => breach.promise === 'setting' && !breach.control && intruded(breach) && breach.chip.isMeasuring,
  },
  {
    programs: /^Scd4x$/,
    what: 'A chip that another program stopped gives its last sample once, which delays the restore by a run',
    covers: (breach) =>
      intruded(breach) &&
      (breach.promise === 'reading'
        ? breach.chip.wasIdleWhenRead
        : ['recovery', 'setting'].includes(breach.promise) && !breach.chip.isMeasuring && breach.runsFailed === 1),
  },
  {
    programs: /^Scd4x$/,
    what: 'An ambientPressure that went to a dead line is lost, since it cannot be read back',
    covers: ({ promise, wasAssignedUnheard }) => promise === 'setting' && wasAssignedUnheard,
  },
  {
    programs: /^Pca9685$/,
    what: 'A setDutyCycle that rejects before its write has assigned nothing, so a restore brings back the earlier one',
    covers: ({ control, isValueBeforeRejection }) => control === 'setDutyCycle' && isValueBeforeRejection,
  },
  {
    programs: /^Ads1115$/,
    what: 'measure() assigns the gain that it finds, which replaces an assignment that failed',
    covers: ({ control, isValueBeforeRejection }) => control === 'gain' && isValueBeforeRejection,
  },
  {
    programs: /^Pca9685$/,
    what: 'A channel assigned between a restart and the next run is garbled, since autoIncrement is cached',
    covers: ({ promise, chip }) => promise === 'output' && !(chip.registers[0] & 0x20),
  },
];
