import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Chip, Device, I2cBus, type ChipOptions } from 'chipreg';
import { bytes, hexOf } from '../../support/bytes';

/** The same i2c-bus addon that the library loads. */
export const rawI2c = () => createRequire(require.resolve('chipreg'))('i2c-bus');

export const sh = (command: string) => execFileSync('sh', ['-ec', command], { encoding: 'utf8' });

/** The transfers on i2c-1 and SPI since the last call. */
export function wire() {
  const lines = readFileSync('/proc/wire', 'utf8').split('\n').filter(Boolean);
  writeFileSync('/proc/wire', 'clear');
  return lines;
}

export const parameter = (name: string) => `/sys/module/benchchips/parameters/${name}`;

/** Fails one message, after some that succeed. A read with a repeated start is two messages. */
export function failAt(after: number, errno = 121) {
  for (const [name, value] of Object.entries({ fail_after: after, fail_errno: errno, fail_next: 1 }))
    writeFileSync(parameter(name), `${value}`);
}

/** Writes messages, each a pointer and its data, with i2c-tools. */
export function load(address: number, ...messages: string[]) {
  const words = messages.flatMap((message) => [`w${bytes(message).length}@${address}`, ...bytes(message)]);
  execFileSync('i2ctransfer', ['-f', '-y', '1', ...words.map(String)]);
  wire();
}

/** Reads bytes with i2c-tools. */
export function peek(address: number, pointer: string, length: number) {
  const output = sh(`i2ctransfer -y 1 w${bytes(pointer).length}@${address} ${bytes(pointer).join(' ')} r${length}`);
  wire();
  return hexOf(bytes(output));
}

export const descriptors = () => readdirSync('/proc/self/fd').length;

export function chipClass(options: ChipOptions) {
  @Chip(options)
  class Plain extends Device {}
  return Plain;
}

/** Runs a job on a bus that is opened for it, with the wire log empty. */
export async function onBus(busNumber: number, job: (bus: I2cBus) => unknown) {
  using bus = I2cBus.open(busNumber);
  wire();
  await job(bus);
}

/** Runs a job while one of Linux's own drivers has an address on i2c-1. The job gets the device's sysfs folder. */
export async function whileBound<T>(module: string, name: string, address: number, job: (folder: string) => T) {
  const adapter = '/sys/bus/i2c/devices/i2c-1';
  sh(`modprobe ${module}`);
  writeFileSync(`${adapter}/new_device`, `${name} ${address}`);
  try {
    return await job(`${adapter}/1-00${hexOf([address])}`);
  } finally {
    writeFileSync(`${adapter}/delete_device`, `${address}`);
  }
}
