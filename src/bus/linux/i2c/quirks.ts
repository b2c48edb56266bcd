import { attempt } from '../../../util/attempt';
import { linuxFiles } from '../native';
import type { Capabilities } from './handle';

/** Calls that a kernel driver offers but gets wrong, by the name of its adapter. */
const BROKEN: readonly (readonly [name: RegExp, calls: Partial<Capabilities>])[] = [
  // hid-mcp2221 sends no read for an I2C block read, and puts a data byte in a Quick write.
  [/^MCP2221 /, { smbusReadI2cBlock: false, smbusQuick: false }],
];

/** The names of an adapter and of those above it: a channel of a kernel multiplexer passes each call to its parent. */
function adapterNames(busNumber: number): string[] {
  const path = linuxFiles().realpathSync(`/sys/bus/i2c/devices/i2c-${busNumber}`);
  const adapters = path.match(/(?<=\/)i2c-\d+(?=\/|$)/g) ?? [];
  return adapters.map((adapter) => linuxFiles().readFileSync(`/sys/bus/i2c/devices/${adapter}/name`, 'utf8'));
}

/** What an adapter offers, less the calls that are known not to work on it. */
export function withoutBrokenCalls(offered: Capabilities, busNumber: number | undefined): Capabilities {
  const names = busNumber === undefined ? [] : (attempt(() => adapterNames(busNumber)) ?? []);
  const broken = BROKEN.filter(([pattern]) => names.some((name) => pattern.test(name)));
  return broken.reduce<Capabilities>((can, [, calls]) => ({ ...can, ...calls }), offered);
}
