import { DefinitionError } from '../errors';
import type { AnyClass } from '../map/declarations';
import { describeLayout, type RegisterMap } from '../map/describe-layout';
import { show } from '../util/format';
import { Device, type DeviceClass } from './device';
import { prepareClass } from './driver-class';

const maps = new WeakMap<DeviceClass, RegisterMap>();

/** Refuses a class that does not extend `Device`. */
export function checkDeviceClass(target: unknown, field?: string): void {
  if (target === Device || (typeof target === 'function' && target.prototype instanceof Device)) return;
  if (typeof target !== 'function')
    throw new DefinitionError(`${show(target)} is no class. Pass a subclass of Device.`);
  throw new DefinitionError('The class is no Device. Add `extends Device`.', {
    device: (target as AnyClass).name,
    field,
  });
}

/** Checks a driver class and returns its frozen register map. Needs no bus. */
export function describeDevice(driver: DeviceClass): RegisterMap {
  checkDeviceClass(driver);
  let map = maps.get(driver);
  if (!map) maps.set(driver, (map = describeLayout(prepareClass(driver, Device).plans.layout)));
  return map;
}
