import { messageOf } from '../../util/format';
import { readLimited } from '../../util/text-file';
import { UsageError } from '../../util/usage-error';

/** The refusal of a file that the system could not open or read. */
export function cannotRead(path: string, error: unknown): UsageError {
  return new UsageError(`Cannot read ${path} (${messageOf(error).split(',')[0]}). Check the path.`);
}

/** Reads the file that an argument names; `-` is standard input. */
export function readInput(path: string, limitMiB: number): Buffer {
  try {
    return readLimited(path === '-' ? 0 : path, limitMiB);
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw cannotRead(path, error);
  }
}
