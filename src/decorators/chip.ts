import { checkDeviceClass } from '../device/describe-device';
import type { DeviceClass } from '../device/device';
import type { ChipOptions } from '../map/chip-options';
import { openDeclarationOf } from '../map/declarations';

/** Says what holds for a whole chip: its address, byte order, addressing and framing. Optional. */
export function Chip(options: ChipOptions): (driver: DeviceClass, context?: ClassDecoratorContext) => void {
  // Both dialects pass the class first.
  return (driver) => {
    checkDeviceClass(driver);
    openDeclarationOf(driver, { device: driver.name }).chips.push(options);
  };
}
