/** Loads the optional native modules on first use, and explains a failure to load in terms of what to run. */
import { BusError } from '../../errors';
import { needFiles } from '../../util/files';
import { messageOf, printable } from '../../util/format';
import { bundlePath, requirePackage } from '../../util/host';

type NativeName = 'i2c-bus' | 'spi-device' | 'koffi';

/** A function of the C library, whose result is used only if it is an `int`. Its `async` form runs on one of libuv's threads. */
export interface CFunction {
  (...args: unknown[]): number;
  async(...args: [...unknown[], done: (error: Error | null, result: number) => void]): void;
}

/** The parts of the koffi package that the buses use. */
export interface Koffi {
  /** `null` gives the process's own symbols, so that the C library's file name does not matter. */
  load(path: null): { func(name: string, result: string, parameters: string[]): CFunction };
  sizeof(type: string): number;
  address(memory: Buffer): bigint;
  errno(): number;
}

/** The file system, for a Linux bus. */
export function linuxFiles(purpose = 'A Linux bus'): ReturnType<typeof needFiles> {
  return needFiles(purpose, 'In a browser, reach the chip through a bridge: overBridge, overI2c or overSpi.');
}

/** Each of these package managers skips an install script until it is approved, and a rebuild alone skips it again. */
function howToBuild(name: NativeName): string {
  return (
    `Approve its install script and build it. With npm: npm install-scripts approve ${name} (from npm 12 on), ` +
    `then npm rebuild ${name}. With pnpm: pnpm approve-builds, then pnpm rebuild ${name}. With Bun: bun pm trust ${name}.`
  );
}

function remedyFor(name: NativeName, failure: string, arch: string): string {
  if (failure.includes('self-register'))
    return 'It works in one thread of a process only: keep the bus in that thread.';
  if (failure.includes('NODE_MODULE_VERSION')) return `It was built for another version of Node. ${howToBuild(name)}`;
  const isMissing = /^Cannot find (module|package) /.test(failure);
  const install = `On Linux, with a C++ compiler, run: npm install ${name}.`;
  if (name === 'koffi') {
    const limit = "koffi's 32-bit ARM binary needs ARMv7 and glibc 2.34; on a Pi Zero or 1, or an older system, ";
    const instead =
      'build it from source. Of its uses, only long reads can do without it: keep to 1-byte pointers and set maxTransfer in @Chip.';
    return `Run: npm install koffi.${arch === 'arm' ? ` ${limit}${instead}` : ''}`;
  }
  return `${isMissing ? install : 'It needs Linux and a C++ compiler.'} ${howToBuild(name)} Elsewhere, use MockBus.`;
}

/** Says on one line why a native module did not load, and what to do. `arch` is as `process.arch`. */
export function explainLoadFailure(name: NativeName, failure: string, arch: string): string {
  // Node spreads a mismatch of versions over several lines; the other failures follow their first with lists of paths.
  const reason = failure.includes('NODE_MODULE_VERSION')
    ? failure.replace(/\s*Please try[^]*/, '').replace(/\s+/g, ' ')
    : failure.split('\n')[0]!;
  return `needs the ${name} package, which did not load (${reason}). ${remedyFor(name, failure, arch)}`;
}

/** Loads an optional native module, or says how to get it. `purpose` starts the message. */
export function loadNative(name: NativeName, purpose: string): unknown {
  linuxFiles(purpose);
  try {
    return requirePackage(name);
  } catch (cause) {
    const bundle = bundlePath();
    const where = bundle
      ? ` A bundle cannot hold a native module, so do that in the folder of ${printable(bundle)}.`
      : '';
    const message = `${purpose} ${explainLoadFailure(name, messageOf(cause), process.arch)}${where}`;
    throw new BusError('unsupported', message, { cause });
  }
}

/**
 * The C library's `ioctl`, for requests whose argument has one type. It is declared with fixed parameters, since koffi
 * cannot call a variadic function asynchronously. Linux on ARM and x86 passes a word alike in both cases.
 */
export function bindIoctl(koffi: Koffi, argument: 'void *' | 'unsigned long'): CFunction {
  return koffi.load(null).func('ioctl', 'int', ['int', 'unsigned long', argument]);
}
