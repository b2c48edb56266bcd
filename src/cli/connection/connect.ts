/** Turns `--bus`, `--spi`, `--uart`, `--mock` and `--simulate` into a device on an open bus. */
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { headerOf } from '../../bus/protocol/frames';
import {
  BusError,
  describeDevice,
  Device,
  I2cBus,
  SpiBus,
  TimeoutError,
  type AnyBus,
  type Bus,
  type DeviceClass,
  type SpiOptions,
} from '../../index';
import { wiresOf } from '../../map/protocols';
import { behaviourOf, simulate } from '../../simulate/simulate';
import { MockBus } from '../../testing';
import { hexOption, integerOption } from '../flags/arguments';
import { simulatorOf } from './load-driver';
import { report, reportAsComments } from '../terminal/output';
import { openUart } from './serial-port';
import { traced } from './trace';
import { attempt } from '../../util/attempt';
import { hex, messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';

/** The options that say where a chip is. */
export interface ConnectionOptions {
  readonly bus?: number;
  readonly address?: number;
  readonly force?: boolean;
  readonly spi?: [bus: number, chipSelect: number];
  readonly spiMode?: SpiOptions['mode'];
  readonly spiSpeed?: number;
  readonly uart?: string;
  readonly baud?: number;
  readonly echo?: boolean;
  readonly mock?: boolean;
  readonly simulate?: boolean;
  readonly trace?: boolean;
}

/** Where `--mock` puts a chip whose class has no address. */
const MOCK_ADDRESS = 0x10;
const DEFAULT_BAUD = 9600;

function spiOption(text: string): [number, number] {
  const match = /^(?:\/dev\/spidev)?(\d{1,5})\.(\d{1,3})$/.exec(text);
  if (match) return [Number(match[1]), Number(match[2])];
  throw new InvalidArgumentError('Give the bus and the chip select, such as 0.0 for /dev/spidev0.0.');
}

/** Adds `--bus`, `--mock` and `--simulate`. */
export function takesBus(command: Command): Command {
  return command
    .option('-b, --bus <number>', 'the I2C bus: 1 for /dev/i2c-1', integerOption(0, 0xfffff))
    .option('--mock', 'use a simulated chip, and touch no hardware')
    .addOption(new Option('--simulate', 'the same, with a chip that also measures and refuses').conflicts('mock'));
}

/** Adds every option that says where a chip is. */
export function takesConnection(command: Command): Command {
  return takesBus(command)
    .option('-a, --address <hex>', "the chip's address (default: the driver's)", hexOption)
    .option('--force', 'talk to an I2C address that a kernel driver owns')
    .option('--trace', 'show each transfer as wire text, on standard error')
    .addOption(new Option('--spi <bus.cs>', 'use /dev/spidevBUS.CS').argParser(spiOption).conflicts(['bus', 'force']))
    .addOption(
      new Option('--spi-mode <0-3>', 'the SPI mode (default: 0)').argParser(integerOption(0, 3)).conflicts('bus'),
    )
    .addOption(
      new Option('--spi-speed <hz>', 'the SPI clock (default: 1000000)')
        .argParser(integerOption(1, 1e9))
        .conflicts('bus'),
    )
    .addOption(
      new Option('--uart <path>', 'use a serial port, through your serialport package').conflicts([
        'bus',
        'force',
        'spi',
        'spiMode',
        'spiSpeed',
      ]),
    )
    .addOption(
      new Option('--baud <rate>', `its speed (default: ${DEFAULT_BAUD})`)
        .argParser(integerOption(1, 1e8))
        .conflicts(['bus', 'spi']),
    )
    .addOption(new Option('--echo', 'the port hears its own bytes, as on a single wire').conflicts(['bus', 'spi']));
}

/** Whether a class's SPI headers carry an address, which tells chips on one chip select apart. */
function hasAddressOnSpi(driver: DeviceClass): boolean {
  const map = describeDevice(driver);
  return [map, ...map.registers, ...map.commands].some(
    ({ framing }) => framing && (['read', 'write'] as const).some((op) => headerOf('spi', framing, op).widths.d > 0),
  );
}

/** Whether a class is for SPI alone: it has a header for that wire only, and no address for the other. */
function isSpiOnly(driver: DeviceClass): boolean {
  const { chip, framing } = describeDevice(driver);
  return chip.address === undefined && !wiresOf(framing).includes('i2c');
}

function emptyMock(driver: DeviceClass, options: ConnectionOptions): MockBus {
  const { address = describeDevice(driver).chip.address ?? MOCK_ADDRESS, spi, uart } = options;
  const needsUart = describeDevice(driver).chip.packet && !spi && (address === 0 || address > 0x7f);
  const bus = new MockBus(
    uart !== undefined || needsUart ? { uart: true } : { wire: spi || isSpiOnly(driver) ? 'spi' : 'i2c' },
  );
  bus.logging = false;
  return bus;
}

/** Whether the command was handed a descriptor that has a file's lock, as by `flock /dev/i2c-1 chipreg ...`. */
function hasInheritedLock(path: string): boolean {
  const hasLock = (fd: string): boolean =>
    readlinkSync(`/proc/self/fd/${fd}`) === path &&
    /^lock:.* FLOCK /m.test(readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8'));
  return attempt(() => readdirSync('/proc/self/fd').some((fd) => attempt(() => hasLock(fd)))) === true;
}

/** Opens a bus as a shared one, or else plainly where the lock cannot be had. A lock that stays taken is an error. */
function openShared<B>(path: string, open: (shared: boolean) => B): B {
  try {
    if (!hasInheritedLock(path)) return open(true);
  } catch (error) {
    if (!(error instanceof BusError) || error.kind === 'busy') throw error;
  }
  return open(false);
}

/** Opens an I2C bus, shared wherever the command can take the lock. */
export function openI2c(busNumber: number, forceAccess?: boolean): I2cBus {
  return openShared(`/dev/i2c-${busNumber}`, (shared) => I2cBus.open(busNumber, { forceAccess, shared }));
}

function openSpi([busNumber, chipSelect]: [number, number], { spiMode, spiSpeed }: ConnectionOptions): SpiBus {
  return openShared(`/dev/spidev${busNumber}.${chipSelect}`, (shared) =>
    SpiBus.open(busNumber, chipSelect, { mode: spiMode, speedHz: spiSpeed, shared }),
  );
}

/** Attaches a chip with a shipped driver's behaviour, with what the driver's own module adds, or with both. */
async function attachSimulated(bus: MockBus, driver: DeviceClass, address: number): Promise<void> {
  const [isShipped, addBehaviour] = [behaviourOf(driver) !== undefined, simulatorOf(driver)];
  if (!isShipped && !addBehaviour) {
    throw new UsageError(
      `${driver.name} has no simulated chip. Export a function simulate(chip) from its module, or use --mock.`,
    );
  }
  const chip = isShipped ? simulate(bus, driver, address) : bus.attach(address, driver);
  try {
    await addBehaviour?.(chip);
  } catch (error) {
    throw new UsageError(`simulate(chip) of ${driver.name} failed: ${messageOf(error)}`);
  }
}

async function openBus(
  driver: DeviceClass,
  options: ConnectionOptions,
): Promise<{ bus: AnyBus & { close?(): void }; address?: number }> {
  const address = options.address ?? describeDevice(driver).chip.address;
  if (options.mock || options.simulate) {
    const [bus, at] = [emptyMock(driver, options), address ?? (options.uart === undefined ? MOCK_ADDRESS : 0)];
    if (options.simulate) await attachSimulated(bus, driver, at);
    else bus.attach(at, driver);
    return { bus, address: at };
  }
  if (options.uart !== undefined)
    return { bus: await openUart(options.uart, options.baud ?? DEFAULT_BAUD, options.echo), address };
  const needsAddress = !options.spi || hasAddressOnSpi(driver);
  if (!needsAddress && options.address !== undefined)
    throw new UsageError(`--address cannot be used with --spi, since no header of ${driver.name} carries an address.`);
  if (!options.spi && options.bus === undefined)
    throw new UsageError('Say where the chip is: --bus 1, --spi 0.0, or --mock for no hardware.');
  if (needsAddress && address === undefined)
    throw new UsageError(`${driver.name} has no default address. Give --address.`);
  return { bus: options.spi ? openSpi(options.spi, options) : openI2c(options.bus!, options.force), address };
}

/** A device whose properties are reached by name. */
export type AnyDevice = Device & Record<string, unknown>;

/**
 * Makes a device without running the driver's constructor, which may take other arguments, or set the chip up unasked.
 */
function bareDevice(driver: DeviceClass, bus: Bus, address: number | undefined): AnyDevice {
  return Reflect.construct(Device, [bus, address], driver) as AnyDevice;
}

/** Runs the driver's own constructor, which makes the private members that its methods use. */
function constructedDevice(driver: DeviceClass, bus: Bus, address: number | undefined): AnyDevice {
  const remedy = 'Export a subclass whose constructor takes (bus, address) and supplies the rest.';
  if (driver.length > 2) throw new UsageError(`The constructor of ${driver.name} takes more arguments. ${remedy}`);
  // The default address is not passed, in case the constructor's second parameter means something else.
  const isDefault = address === describeDevice(driver).chip.address;
  let device: AnyDevice;
  try {
    device = Reflect.construct(driver, isDefault ? [bus] : [bus, address]) as AnyDevice;
  } catch (error) {
    const advice = error instanceof BusError ? '' : ` (${remedy})`;
    throw new UsageError(`The constructor of ${driver.name} failed: ${messageOf(error)}${advice}`);
  }
  if ((device.bus.identity ?? device.bus) !== (bus.identity ?? bus))
    throw new UsageError(`The constructor of ${driver.name} does not use the bus that it is given. ${remedy}`);
  if (address !== undefined && device.address !== address) {
    throw new UsageError(
      `The constructor of ${driver.name} chose the address ${hex(device.address)}, not ${hex(address)}. ${remedy}`,
    );
  }
  return device;
}

/** A device on a mock without chips: it makes every check that comes before traffic, and then gets a `BusError`. */
export function unpluggedDevice(driver: DeviceClass, options: ConnectionOptions): AnyDevice {
  return bareDevice(
    driver,
    emptyMock(driver, options),
    options.address ?? describeDevice(driver).chip.address ?? MOCK_ADDRESS,
  );
}

/** Runs a job on a device, and closes the bus afterwards. `wrap` may put something between the two. */
export async function withDevice<T>(
  driver: DeviceClass,
  options: ConnectionOptions & { readonly needsConstructor?: boolean },
  job: (device: AnyDevice) => T | Promise<T>,
  wrap: (bus: Bus) => Bus = (bus) => bus,
): Promise<T> {
  if (options.trace) reportAsComments();
  const { bus, address } = await openBus(driver, options);
  try {
    const wrapped = wrap(options.trace ? traced(bus as Bus) : (bus as Bus));
    return await job((options.needsConstructor ? constructedDevice : bareDevice)(driver, wrapped, address));
  } catch (error) {
    if (options.mock && (error as Error | undefined)?.cause instanceof TimeoutError)
      report('note', 'A mock changes nothing by itself. For a chip that measures, use --simulate in place of --mock.');
    throw error;
  } finally {
    bus.close?.();
  }
}
