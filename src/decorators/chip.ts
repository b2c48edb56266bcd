import { checkDeviceClass } from '../device/describe-device';
import type { DeviceClass } from '../device/device';
import type { ChipOptions } from '../map/chip-options';
import { openDeclarationOf } from '../map/declarations';

/**
 * Says what holds for a whole chip: its address, byte order, addressing and protocol. It is optional, and a subclass
 * inherits each option that it does not set.
 */
export function Chip(options: ChipOptions): (driver: DeviceClass, context?: ClassDecoratorContext) => void {
  // Both dialects pass the class first.
  return (driver) => {
    checkDeviceClass(driver);
    openDeclarationOf(driver, { device: driver.name }).chips.push(options);
  };
}
