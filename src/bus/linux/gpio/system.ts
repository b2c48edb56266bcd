/** What a pin needs of the system and Node lacks, through koffi. */
import { BusError } from '../../../errors';
import { attempt } from '../../../util/attempt';
import { builtin } from '../../../util/host';
import { bindIoctl, linuxFiles, loadNative, type Koffi } from '../native';
import type { Ioctl } from './abi';

/** A descriptor that the event loop itself watches, with no thread. It keeps the process alive only while started. */
export interface Watch {
  start(onReadable: () => void): void;
  stop(): void;
  /** No other call may follow. */
  close(): void;
}

type PollingKoffi = Koffi & { node?: { poll?(fd: number, onReadable: () => void): Watch } };

/** Calls on descriptors. An ioctl fails as Node's own calls do, with a `code`. */
export interface System {
  ioctlOn(fd: number): Ioctl;
  /** The watch is stopped at first. libuv makes the descriptor non-blocking. */
  watch(fd: number): Watch;
}

const RTLD_LAZY = 1;
const RTLD_NOLOAD = 4;

/**
 * Node unloads a worker's addons when it ends, before libuv has run koffi's code to close a watch that is still open.
 * That crashes the process, so koffi gets one more reference, for good.
 */
function keepLoaded(koffi: Koffi): void {
  const maps = attempt(() => linuxFiles().readFileSync('/proc/self/maps', 'utf8'));
  for (const file of new Set(maps?.match(/\/.*\/koffi\.node$/gm)))
    koffi.load(null).func('dlopen', 'void *', ['str', 'int'])(file, RTLD_LAZY | RTLD_NOLOAD);
}

let system: System | undefined;

/** Loads koffi, or says how to get it. */
export function loadSystem(): System {
  if (system) return system;
  const koffi = loadNative('koffi', 'GpioPin') as PollingKoffi;
  // koffi has `node.poll` in its types and its changelog, but does not promise to keep it.
  if (!koffi.node?.poll)
    throw new BusError('unsupported', "GpioPin needs koffi's node.poll. Run: npm install koffi@3.3.4.");
  keepLoaded(koffi);
  const ioctl = bindIoctl(koffi, 'void *');
  return (system = {
    ioctlOn: (fd) => (request, memory) => {
      if (ioctl(fd, request, memory) !== -1) return;
      const errno = koffi.errno();
      const code = builtin('util')!.getSystemErrorName(-errno);
      throw Object.assign(new Error(`${code} from ioctl`), { code, errno, syscall: 'ioctl' });
    },
    watch: (fd) => {
      const watch = koffi.node!.poll!(fd, () => {});
      watch.stop();
      return watch;
    },
  });
}

/** The name of a failed system call's errno. */
export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;
