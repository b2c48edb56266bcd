import { ok } from 'node:assert';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { I2cBus } from 'chipreg';
import { whileBound } from './board';

export function agree(name: string, ours: number, linux: number, step: number) {
  ok(Math.abs(ours - linux) <= step, `${name}: ours is ${ours}, Linux's ${linux}`);
}

/** Binds Linux's driver, and gives a job a bus that may still reach the chip, and the driver's attributes. */
export function beside(module: string, name: string, address: number, job: (bus: I2cBus, get, set) => unknown) {
  return whileBound(module, name, address, async (device) => {
    const iio = readdirSync(device).find((entry) => entry.startsWith('iio:'));
    const folder = iio ? `${device}/${iio}` : `${device}/hwmon/${readdirSync(`${device}/hwmon`)[0]}`;
    using bus = I2cBus.open(1, { forceAccess: true });
    await job(
      bus,
      (file) => Number(readFileSync(`${folder}/${file}`, 'utf8')),
      (file, value) => writeFileSync(`${folder}/${file}`, `${value}`),
    );
  });
}
