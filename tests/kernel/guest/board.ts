import { deepStrictEqual as equal } from 'node:assert';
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

/** Runs a job while a script in wire text stands in for the chips on i2c-1 and SPI, and checks that all of it was played. */
export async function whileScripted<T>(lines: string[], job: () => T) {
  writeFileSync('/proc/script', `${lines.join('\n')}\n`);
  wire();
  try {
    const result = await job();
    const traffic = wire();
    const unexpected = traffic.filter((line) => line.endsWith('not in the script'));
    equal({ unexpected, unplayed: readFileSync('/proc/script', 'utf8') }, { unexpected: [], unplayed: '' });
    return { result, traffic };
  } catch (cause) {
    throw new Error(`The script failed after:\n${wire().join('\n')}`, { cause });
  } finally {
    writeFileSync('/proc/script', '\n');
  }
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

/** Runs a job while i2c-0 lacks the Quick write, `I2C_FUNC_SMBUS_QUICK`. */
export async function withoutQuickWrite<T>(job: () => T) {
  const file = '/sys/module/i2c_stub/parameters/functionality';
  const all = Number(readFileSync(file, 'utf8'));
  writeFileSync(file, `${all & ~0x10000}`);
  try {
    return await job();
  } finally {
    writeFileSync(file, `${all}`);
  }
}
