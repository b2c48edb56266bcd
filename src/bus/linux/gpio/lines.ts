/** Finds a GPIO line and takes it, or says why not and what to do. */
import { BusError, DefinitionError } from '../../../errors';
import { attempt } from '../../../util/attempt';
import { count, list, messageOf, printable, show } from '../../../util/format';
import { linuxFiles } from '../native';
import { chipInfo, lineInfo, requestLine, type Ioctl } from './abi';
import type { LineSettings } from './line-settings';
import { codeOf, loadSystem } from './system';

interface Chip {
  readonly path: string;
  readonly label: string;
  readonly lines: number;
}

const titleOf = ({ path, label }: Chip): string => printable(`${path} (${label})`);

/** Classifies a failed call on a chip or a line, which `subject` names. */
export function gpioError(cause: unknown, subject: string): BusError {
  if (cause instanceof BusError) return cause;
  const code = codeOf(cause);
  if (code === 'EACCES' || code === 'EPERM') {
    const cure = 'Join the gpio group (sudo usermod -aG gpio $USER) and log in again.';
    return new BusError('permission', `This user may not open ${subject}. ${cure}`, { cause });
  }
  if (code === 'ENODEV' || code === 'ENOENT')
    return new BusError('no-bus', `${subject} is gone. Open the pin again when its chip is back.`, { cause });
  return new BusError('io', `${subject}: ${messageOf(cause)}`, { cause });
}

function onChip<T>(path: string, job: (ioctl: Ioctl) => T): T {
  const fs = linuxFiles();
  let fd: number | undefined;
  try {
    return job(loadSystem().ioctlOn((fd = fs.openSync(path, 'r+'))));
  } catch (error) {
    throw gpioError(error, path);
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

function describeLine(ioctl: Ioctl, offset: number): ReturnType<typeof lineInfo> {
  try {
    return lineInfo(ioctl, offset);
  } catch (cause) {
    // The offset is in range, so it is the ioctl that the kernel does not know.
    if (codeOf(cause) !== 'EINVAL' && codeOf(cause) !== 'ENOTTY') throw cause;
    const message = 'This kernel lacks ABI v2 of the GPIO character device. Upgrade to Linux 5.10 or later.';
    throw new BusError('unsupported', message, { cause });
  }
}

/** The chips that `wanted` may mean, and the fault of one that could not be looked at. */
function chipsFor(wanted: string | number | undefined): { chips: Chip[]; fault: BusError | undefined } {
  const fs = linuxFiles();
  const real = (path: string): string => attempt(() => fs.realpathSync(path)) ?? path;
  const files = (attempt(() => fs.readdirSync('/dev')) ?? []).filter((file) => /^gpiochip\d+$/.test(file));
  // A Pi 5 has gpiochip4 as a link to gpiochip0.
  const paths = [...new Set(files.map((file) => real(`/dev/${file}`)))];
  if (paths.length === 0) {
    const cure = 'In a container, pass it in with --device. Away from the board, use MockPin.';
    throw new BusError('no-bus', `There is no /dev/gpiochip file. ${cure}`);
  }
  const file = typeof wanted === 'number' ? `gpiochip${wanted}` : wanted;
  const named = file && real(file.startsWith('/') ? file : `/dev/${file}`);
  const isNamed = paths.includes(named!);
  let fault: BusError | undefined;
  const all = (isNamed ? [named!] : paths).flatMap((path) => {
    try {
      return { path, ...onChip(path, chipInfo) };
    } catch (error) {
      fault ??= error as BusError;
      return [];
    }
  });
  const chips = isNamed || wanted === undefined ? all : all.filter(({ label }) => label === wanted);
  if (chips.length > 0) return { chips, fault: wanted === undefined ? fault : undefined };
  throw (
    fault ?? new BusError('no-bus', `There is no GPIO chip ${show(wanted)}. Choose from: ${list(all.map(titleOf))}.`)
  );
}

function findLine(line: string | number, wanted: string | number | undefined): { chip: Chip; offset: number } {
  const { chips, fault } = chipsFor(wanted);
  const where = list(chips.map(titleOf));
  if (typeof line === 'number') {
    // A GPIO chip that could not be opened may be the one that the offset is meant for.
    if (fault) throw fault;
    const chip = chips[0]!;
    if (chips.length > 1)
      throw new DefinitionError(`Line ${line} could be on any of ${where}. Give its name, or the option chip.`);
    if (line < chip.lines) return { chip, offset: line };
    throw new BusError('no-bus', `${where} has ${count(chip.lines, 'line')}, so no line ${line}. List them: gpioinfo.`);
  }
  const found = chips.flatMap((chip) =>
    onChip(chip.path, (ioctl) =>
      Array.from({ length: chip.lines }, (_, offset) => ({ chip, offset })).filter(
        ({ offset }) => describeLine(ioctl, offset).name === line,
      ),
    ),
  );
  if (found.length > 1) {
    const places = list(found.map(({ chip, offset }) => `line ${offset} of ${titleOf(chip)}`));
    throw new DefinitionError(`${show(line)} names each of ${places}. Give an offset, and the option chip.`);
  }
  if (found[0]) return found[0];
  const cure = /^\d+$/.test(line) ? 'Give an offset as a number.' : 'List the names: gpioinfo.';
  throw fault ?? new BusError('no-bus', `No line is named ${show(line)} on ${where}. ${cure}`);
}

/** Takes a line as an input with edge events. Returns its descriptor, and its name for messages. */
export function takeLine(
  line: string | number,
  wanted: string | number | undefined,
  settings: LineSettings,
): { fd: number; title: string } {
  const { chip, offset } = findLine(line, wanted);
  const title = `${typeof line === 'number' ? `Line ${line}` : printable(line)} of ${titleOf(chip)}`;
  return onChip(chip.path, (ioctl) => {
    try {
      return { fd: requestLine(ioctl, offset, `chipreg (pid ${process.pid})`, settings), title };
    } catch (cause) {
      const code = codeOf(cause);
      // A pin that is switched to another function, such as I2C, is in use too, but gives EINVAL.
      const { isUsed, consumer } = describeLine(ioctl, offset);
      if (isUsed || code === 'EBUSY') {
        const cure = 'Close that pin, stop that program or remove that overlay, or use another line.';
        const user = consumer ? show(consumer) : 'the kernel';
        throw new BusError('busy', `${title} is in use by ${user}. ${cure}`, { cause });
      }
      if (code === 'ENXIO')
        throw new BusError('unsupported', `${title} has no interrupt. Use another line, or poll.`, { cause });
      if (code !== 'EINVAL' && code !== 'ENOTSUP') throw gpioError(cause, title);
      const cure = 'Leave out pull and debounceMs, or use another line.';
      throw new BusError('unsupported', `${title} refused its settings (${code}). ${cure}`, { cause });
    }
  });
}
