import { InvalidArgumentError } from 'commander';
import { isIntegerIn } from '../../util/checks';
import { UsageError } from '../../util/usage-error';

/** Parses an option that is a count, in decimal or with `0x`. */
export function integerOption(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
    if (isIntegerIn(value, min, max)) return value;
    throw new InvalidArgumentError(`Give an integer from ${min} to ${max}.`);
  };
}

/** Parses an address or a flag byte. i2cdetect prints hex without a prefix, so a bare `48` is refused as ambiguous. */
export function hexOption(text: string): number {
  const digits = /^(?:0x([\da-f]{1,2})|([\da-f]{1,2})h|(\d))$/i.exec(text)?.slice(1).find(Boolean);
  if (digits) return parseInt(digits, 16);
  throw new InvalidArgumentError(
    `Give one byte in hex with its prefix, such as 0x${/^[\da-f]{2}$/i.test(text) ? text : '48'}.`,
  );
}

/** Cuts words into steps at each `then`, which no field may be called. */
export function splitAtThen(words: readonly string[]): string[][] {
  const steps: string[][] = [[]];
  for (const word of words) {
    if (word === 'then') steps.push([]);
    else steps.at(-1)!.push(word);
  }
  if (steps.some((step) => step.length === 0)) throw new UsageError('then needs a step on each side.');
  return steps;
}
