import type { Command } from 'commander';
import { describeUnclear, survey } from '../../bus/linux/i2c/probe';
import * as shipped from '../../drivers';
import { describeDevice, type I2cBus } from '../../index';
import { hex } from '../../util/format';
import { openI2c, takesBus, type ConnectionOptions } from '../connection/connect';
import { addExamples, print, printJson, report } from '../terminal/output';
import { UsageError } from '../../util/usage-error';

type Prober = Pick<I2cBus, 'probe' | 'close'>;

/** The shipped drivers whose default is this address. It is a hint: many chips share addresses. */
function driversAt(address: number): string[] {
  return Object.values(shipped)
    .filter((driver) => describeDevice(driver).chip.address === address)
    .map((driver) => driver.name);
}

function openProber({ bus, mock, simulate }: ConnectionOptions): Prober {
  if (mock || simulate)
    return { probe: (address) => (driversAt(address).length > 0 ? 'present' : 'absent'), close() {} };
  if (bus === undefined) throw new UsageError('Say which bus to scan: --bus 1, or --mock for no hardware.');
  return openI2c(bus);
}

function scan(options: ConnectionOptions & { json?: boolean }): void {
  const prober = openProber(options);
  let result;
  try {
    result = survey(prober, 0x08, 0x77);
  } finally {
    prober.close();
  }
  const found = result.found.map((chip) => ({ ...chip, drivers: driversAt(chip.address) }));
  for (const sentence of describeUnclear(result)) report('note', sentence);
  if (found.length === 0) report('note', 'No chip answered. Check wiring, power and the bus number.');
  if (options.json) return printJson(found);
  print(
    found.map(({ address, owned, drivers }) =>
      [hex(address), owned && 'owned by a kernel driver', drivers.length > 0 && `perhaps ${drivers.join(' or ')}`]
        .filter(Boolean)
        .join('  '),
    ),
  );
}

/** Adds `chipreg scan`. */
export function addScan(program: Command): void {
  const command = program.command('scan').description('list the chips on an I2C bus, probing as i2cdetect does');
  takesBus(command).option('--json', 'print JSON').action(scan);
  addExamples(command, ['scan --bus 1', 'scan --mock --json']);
}
