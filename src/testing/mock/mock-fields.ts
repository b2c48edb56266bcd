import type { Device, FifoPort, MemoryPort } from '../../index';
import type { Field } from '../../map/layout';
import { groupBy } from '../../util/group-by';
import { checkList } from './field-checks';
import type { SimulatedRegisters } from './simulated-registers';
import type { MockFifo } from './mock-fifo';
import type { MockMemory } from './mock-memory';

/** The fields of the driver `D` from the chip's side: all of them can be read and set. */
export type MockFields<D extends Device> = {
  -readonly [
    K in keyof D as K extends keyof Device ? never : D[K] extends (...args: never) => unknown ? never : K
  ]: D[K] extends MemoryPort ? MockMemory : D[K] extends FifoPort ? MockFifo : D[K];
};

/** Builds a mock chip's `fields`. The object is sealed, so that a misspelt name fails. */
export function createFields(
  registers: SimulatedRegisters,
  fifoOf: (field: Field) => MockFifo,
  memories: ReadonlyMap<string, MockMemory>,
): object {
  const accessorsOf = (field: Field): PropertyDescriptor => ({
    get: () => registers.getField(field),
    set: (value: unknown) => registers.setFields([field], [value]),
    enumerable: true,
  });
  const fields = {};
  for (const [name, value] of memories) Object.defineProperty(fields, name, { value });
  for (const [property, elements] of groupBy(registers.layout.fields, ({ traits }) => traits.property)) {
    const first = elements[0]!;
    if (first.name === property) {
      Object.defineProperty(
        fields,
        property,
        first.traits.kind === 'fifo' ? { value: fifoOf(first) } : accessorsOf(first),
      );
      continue;
    }
    const view: unknown[] = [];
    elements.forEach((field, i) => Object.defineProperty(view, i, accessorsOf(field)));
    Object.seal(view);
    const set = (value: unknown): void => registers.setFields(elements, checkList(registers.layout, elements, value));
    Object.defineProperty(fields, property, { get: () => view, set, enumerable: true });
  }
  return Object.seal(fields);
}
