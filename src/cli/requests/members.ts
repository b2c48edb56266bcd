import { describeDevice, Device, type DeviceClass } from '../../index';

/** What a name in a driver class is, besides a field. A command with a reply has a value, and so counts as a method. */
export type ClassMember =
  | {
      readonly kind: 'method';
      readonly argumentCount: number;
      readonly port?: { memory: string; op: 'read' | 'write' };
    }
  | { readonly kind: 'command' }
  | { readonly kind: 'memory' }
  | { readonly kind: 'accessor'; readonly canGet: boolean; readonly canSet: boolean };

/** The methods, commands, memories and accessors of a class and its parents, short of `Device`. None of its code is run. */
export function membersOf(driver: DeviceClass): Map<string, ClassMember> {
  const { fields, commands, memories = [] } = describeDevice(driver);
  const taken = new Set(['constructor', ...fields.map(({ property }) => property)]);
  const members = new Map<string, ClassMember>(
    commands.map(({ name, args, reply }) => [
      name,
      reply ? { kind: 'method', argumentCount: args ? 1 : 0 } : { kind: 'command' },
    ]),
  );
  for (const { name: memory } of memories) {
    members.set(memory, { kind: 'memory' });
    for (const op of ['read', 'write'] as const)
      members.set(`${memory}.${op}`, { kind: 'method', argumentCount: 2, port: { memory, op } });
  }
  for (let at = driver.prototype as object; at !== Device.prototype; at = Object.getPrototypeOf(at) as object) {
    for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      if (taken.has(name) || members.has(name)) continue;
      const value: unknown = descriptor.value;
      if (typeof value === 'function') members.set(name, { kind: 'method', argumentCount: value.length });
      else if ('get' in descriptor)
        members.set(name, { kind: 'accessor', canGet: !!descriptor.get, canSet: !!descriptor.set });
    }
  }
  return members;
}
