import { ChipError } from '../errors';

/** A mistake in the command or its input. It is shown without a stack trace. */
export class UsageError extends Error {}

/** Whether an error is about the user's input, files or hardware, and not a fault in this program. */
export function isUsersMistake(error: unknown): boolean {
  return error instanceof UsageError || error instanceof ChipError || (error instanceof Error && 'syscall' in error);
}
