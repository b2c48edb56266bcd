import { describeDevice, Device, type DeviceClass } from '../index';

/** What a name in a driver class is, besides a field. */
export type Member =
  | { readonly kind: 'method'; readonly argumentCount: number }
  | { readonly kind: 'command' }
  | { readonly kind: 'accessor'; readonly canGet: boolean; readonly canSet: boolean };

/** The methods, commands and accessors of a class and its parents, short of `Device`. None of its code is run. */
export function membersOf(driver: DeviceClass): Map<string, Member> {
  const { fields, commands } = describeDevice(driver);
  const taken = new Set(['constructor', ...fields.map(({ property }) => property)]);
  const members = new Map<string, Member>(commands.map(({ name }) => [name, { kind: 'command' }]));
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
