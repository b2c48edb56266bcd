/** Linux's two kinds of lock on an open file, through koffi. No call here waits. */
import { BusError } from '../../../errors';
import { loadNative, type CFunction, type Koffi } from '../native';

// From <sys/file.h>, <fcntl.h> and <errno.h>; the same on ARM and x86.
const [LOCK_EX, LOCK_NB, LOCK_UN] = [2, 4, 8];
const [F_OFD_SETLK, F_WRLCK, F_UNLCK] = [37, 1, 2];
const EAGAIN = 11;

/** One lock of the kernel's. */
export interface KernelLock {
  /** Takes it, unless another open file has it. */
  tryLock(): boolean;
  unlock(): void;
}

/** The locks that an open file can have. The kernel frees them when the file is closed, however its process ends. */
export interface LockCalls {
  ofFile(fd: number): KernelLock;
  ofByte(fd: number, offset: number): KernelLock;
}

/**
 * Lays out `struct flock64 { short type, whence; s64 start, len; int pid }` for one byte. 32-bit ARM aligns a 64-bit
 * member to 8 bytes, as 64-bit processors do; 32-bit x86 alone does not. `arch` is as `process.arch`.
 */
export function packByteLock(arch: string, type: number, offset: number): Buffer {
  const [startAt, size] = arch === 'ia32' ? [4, 24] : [8, 32];
  const memory = Buffer.alloc(size);
  memory.writeInt16LE(type, 0);
  memory.writeBigInt64LE(BigInt(offset), startAt);
  memory.writeBigInt64LE(1n, startAt + 8);
  return memory;
}

function bind(koffi: Koffi): LockCalls {
  const symbols = koffi.load(null);
  const flock = symbols.func('flock', 'int', ['int', 'int']);
  const fcntlNamed = (name: string): CFunction => symbols.func(name, 'int', ['int', 'int', 'void *']);
  let fcntl: CFunction;
  try {
    // On 32 bits, glibc's fcntl takes 32-bit offsets. A C library without fcntl64 has only the 64-bit ones.
    fcntl = fcntlNamed('fcntl64');
  } catch {
    fcntl = fcntlNamed('fcntl');
  }
  const isTaken = (result: number, syscall: string): boolean => {
    if (result === 0) return true;
    const errno = koffi.errno();
    if (errno === EAGAIN) return false;
    throw new BusError(
      'io',
      `The kernel gave no lock: ${syscall} failed with errno ${errno}. Open the bus without shared.`,
    );
  };
  return {
    ofFile: (fd) => ({
      tryLock: () => isTaken(flock(fd, LOCK_EX | LOCK_NB), 'flock'),
      unlock: () => void flock(fd, LOCK_UN),
    }),
    ofByte(fd, offset) {
      const [lock, unlock] = [F_WRLCK, F_UNLCK].map((type) => packByteLock(process.arch, type, offset));
      return {
        tryLock: () => isTaken(fcntl(fd, F_OFD_SETLK, lock), 'fcntl'),
        unlock: () => void fcntl(fd, F_OFD_SETLK, unlock),
      };
    },
  };
}

let calls: LockCalls | undefined;

/** The calls, or a `BusError` of kind `unsupported` that says how to get koffi. */
export function loadLockCalls(): LockCalls {
  return (calls ??= bind(loadNative('koffi', "A shared bus takes the kernel's locks, and so") as Koffi));
}
