import { DefinitionError } from '../errors';
import type { AnyClass } from '../map/declarations';
import { describeLayout, type RegisterMap } from '../map/describe-layout';
import type { Layout } from '../map/layout';
import { show } from '../util/format';
import { Device, type DeviceClass } from './device';
import { prepareClass } from './driver-class';

const maps = new WeakMap<DeviceClass, RegisterMap>();
const layouts = new WeakMap<RegisterMap, Layout>();

/** Refuses a class that does not extend `Device`. */
export function checkDeviceClass(driver: unknown, field?: string): void {
  if (driver === Device || (typeof driver === 'function' && driver.prototype instanceof Device)) return;
  if (typeof driver !== 'function')
    throw new DefinitionError(`${show(driver)} is no class. Pass a subclass of Device.`);
  throw new DefinitionError('The class is no Device. Add `extends Device`.', {
    device: (driver as AnyClass).name,
    field,
  });
}

/** Checks a driver class and returns its frozen register map. Needs no bus. */
export function describeDevice(driver: DeviceClass): RegisterMap {
  checkDeviceClass(driver);
  let map = maps.get(driver);
  if (map) return map;
  const { layout } = prepareClass(driver, Device).plans;
  maps.set(driver, (map = describeLayout(layout)));
  layouts.set(map, layout);
  return map;
}

/** The layout that a map describes. Their registers, and their fields, are in the same order. */
export function layoutOf(map: RegisterMap): Layout {
  return layouts.get(map)!;
}
