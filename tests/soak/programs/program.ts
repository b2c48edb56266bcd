import type { AsyncBus, Bus, Device } from 'chipreg';
import type { Chip } from '../chips/chip';

/** A setting or an output that a program changes as it goes, in jobs and between them. */
export interface Control<C = any, D = any> {
  /** The field, such as `output[3]`, or the name of `method`. */
  name: string;
  values: unknown[];
  /** What `setUp` gives it, if anything. */
  initial?: unknown;
  /** Sets it, in place of an assignment. */
  method?: (device: D, value: any) => Promise<unknown>;
  /** What the chip holds. */
  held(chip: C): unknown;
}

/** A service on one driver, and how to judge it by the chip. */
export interface Program<C extends Chip = any, D extends Device = any> {
  name: string;
  isSpi?: boolean;
  chip(): C;
  device(bus: Bus & AsyncBus): D;
  setUp?(device: D): unknown;
  /** Whether the chip holds what `setUp` gives it, controls apart. */
  isSetUp?(chip: C): boolean;
  /** A setting differs from its declared `reset`, so that bus faults alone must cause no restore. */
  showsRestart?: boolean;
  /** Resolves to the reading as numbers, or to `undefined` if it took none. `memo` lasts from run to run. */
  job(device: D, memo: Record<string, any>): Promise<number[] | undefined>;
  /** Each number of the right reading, with how far off the chip's resolution lets it be. */
  truth(chip: C, memo: Record<string, any>): [value: number, step: number][];
  /** Hears of each run's end. */
  onItem?(error: Error | undefined, memo: Record<string, any>): void;
  controls?: Control<C, D>[];
  /** What other programs write, each as some frames. */
  intrusions?: number[][][];
}

export const program = <C extends Chip, D extends Device>(parts: Program<C, D>): Program => parts;

/** The same program on the chip's other interface. */
export const onSpi = (parts: Program, name = `${parts.name} on SPI`): Program => ({ ...parts, name, isSpi: true });
