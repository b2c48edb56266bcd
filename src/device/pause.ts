import { clockOf } from '../bus/clock';
import { checkSetting, expects } from '../util/checks';
import { MAX_PAUSE_MS } from '../util/pause';
import type { Device } from './device';

/**
 * Sleeps between the steps of a driver's method, for a wait that no `delayMs` can state. On a mock or a script it takes
 * no time.
 */
export async function pause(device: Device, ms: number): Promise<void> {
  checkSetting('The pause', ms, expects.upTo(MAX_PAUSE_MS), { device: device.constructor.name });
  await clockOf(device.bus).sleep(ms);
}
