import { messageOf } from '../../util/format';
import { readLimited } from '../../util/text-file';
import { UsageError } from '../../util/usage-error';

/** Reads the file that an argument names; `-` is standard input. */
export function readInput(path: string, limitMiB: number): Buffer {
  try {
    return readLimited(path === '-' ? 0 : path, limitMiB);
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new UsageError(`Cannot read ${path} (${messageOf(error).split(',')[0]}). Check the path.`);
  }
}
