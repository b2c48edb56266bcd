import { DefinitionError } from '../../errors';
import type { Draft } from '../drafts';
import { MAX_FIELDS, MAX_MAP_BYTES } from '../limits';

/** Rule: the registers of a class, and likewise its fields, cover at most {@link MAX_MAP_BYTES}. */
export function checkMapBytes(bytes: number, device: string): void {
  if (bytes <= MAX_MAP_BYTES) return;
  const message = `The class covers ${bytes} bytes; the limit is ${MAX_MAP_BYTES}. Declare only what you use. readRegister reaches undeclared addresses up to 0xffff, and no further: declare bulk memory as a @Memory.`;
  throw new DefinitionError(message, { device });
}

/** Rule: a class stays within the limits. Checked before repeats are expanded, so that refusing is quick. */
export function checkSize(drafts: readonly Draft[], device: string): void {
  let fields = 0;
  let bytes = 0;
  for (const { parts, repeat } of drafts) {
    const elements = repeat?.count ?? 1;
    fields += elements;
    for (const { lsb, msb } of parts) bytes += elements * ((msb >> 3) - (lsb >> 3) + 1);
  }
  if (fields > MAX_FIELDS) {
    throw new DefinitionError(`The class has ${fields} fields; the limit is ${MAX_FIELDS}. Use @Block for tables.`, {
      device,
    });
  }
  checkMapBytes(bytes, device);
}
